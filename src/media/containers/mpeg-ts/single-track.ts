// Remuxes one audio stream as a transport stream, with 188-byte packets and tables that list only that stream.
import { joinAll } from '../../../bytes/bytes.js';
import { Packetizer, programmeTables } from './packetizer.js';
import { NULL_PID, PACKET_BYTES, batchesOf, hasError, pesHeaderOf, type Transport } from './packets.js';

export async function* singleTrackRemux(
  transport: Transport,
  { pid, type }: { pid: number; type: number },
  from: number,
  until: number,
): AsyncGenerator<Uint8Array> {
  const tables = programmeTables(pid ^ 1, NULL_PID, [{ type, pid, descriptors: new Map() }]);
  yield joinAll(tables.map((table) => new Packetizer().packetsOf(...table)));
  let hasStarted = false;
  for await (const { data, packets } of batchesOf(transport, (one) => one === pid, from, until)) {
    const isTimed = (at: number) => pesHeaderOf(data, at)?.time !== undefined;
    const kept = packets.filter((at) => !hasError(data, at) && (hasStarted ||= isTimed(at)));
    if (kept.length > 0) yield joinAll(kept.map((at) => data.subarray(at, at + PACKET_BYTES)));
  }
}
