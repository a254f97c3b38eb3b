// One audio stream as a transport stream of its own, with plain packets and tables that name nothing else.
import { bigEndian, joinAll, joinBytes } from '../../bytes.js';
import {
  HAS_PAYLOAD,
  PACKET_BYTES,
  PAYLOAD_UNIT_START,
  SYNC,
  batchesOf,
  hasError,
  payloadOf,
  readPesHeader,
  startsUnit,
  type Transport,
} from './packets.js';
import { TABLE } from './tables.js';

const NO_PID = 0x1fff;
const PROGRAMME = [0, 1];
/** Version 0 and current, as section 0 of 0. */
const ONLY_SECTION = [1, 0, 0];
/** Mediabunny does not check it. */
const CHECKSUM = [0, 0, 0, 0];

function tablePacket(pid: number, table: number, fields: number[]): Uint8Array {
  const body = [...PROGRAMME, ...ONLY_SECTION, ...fields, ...CHECKSUM];
  const header = [SYNC, ...bigEndian(2, (PAYLOAD_UNIT_START << 8) + pid), HAS_PAYLOAD];
  const packet = new Uint8Array(PACKET_BYTES).fill(0xff);
  packet.set([...header, 0, table, ...bigEndian(2, body.length), ...body]);
  return packet;
}

export async function* loneAudio(
  transport: Transport,
  { pid, type }: { pid: number; type: number },
  from: number,
  until: number,
): AsyncGenerator<Uint8Array> {
  const mapPid = pid ^ 1;
  yield joinBytes(
    tablePacket(0, TABLE.ASSOCIATION, [...PROGRAMME, ...bigEndian(2, mapPid)]),
    tablePacket(mapPid, TABLE.MAP, [...bigEndian(2, NO_PID, 0), type, ...bigEndian(2, pid, 0)]),
  );
  let hasBegun = false;
  for await (const { data, packets } of batchesOf(transport, (one) => one === pid, from, until)) {
    const isTimed = (at: number) => startsUnit(data, at) && readPesHeader(payloadOf(data, at))?.time !== undefined;
    const kept = packets.filter((at) => !hasError(data, at) && (hasBegun ||= isTimed(at)));
    if (kept.length > 0) yield joinAll(kept.map((at) => data.subarray(at, at + PACKET_BYTES)));
  }
}
