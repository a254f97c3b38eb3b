// Copies the tables and selected streams of a transport stream, and rewrites their timestamps.
import { joinAll } from '../../../bytes/bytes.js';
import type { Extract } from '../container.js';
import { stampOf } from './packetizer.js';
import { NULL_PID, PACKET_BYTES, batchesOf, hasError, payloadOf, pesHeaderOf, pidAt } from './packets.js';
import type { TimedTransport } from './packets.js';

const STAMPS_AT = [9, 14];

/** `pids` are the PIDs of all elementary streams. */
export async function* extract(
  transport: TimedTransport,
  pids: ReadonlySet<number>,
  clocks: Parameters<Extract>[0],
  from: number,
  until: number,
): ReturnType<Extract> {
  const isWanted = (pid: number) => clocks.has(pid) || (pid !== NULL_PID && !pids.has(pid));
  for await (const { data, position, packets } of batchesOf(transport, isWanted, from, until)) {
    const kept = packets
      .filter((at) => !hasError(data, at))
      .map((at) => {
        const packet = data.slice(at, at + PACKET_BYTES);
        const clock = clocks.get(pidAt(packet, 1));
        const payload = payloadOf(packet, 0);
        const header = clock && pesHeaderOf(packet, 0);
        if (!clock || header?.time === undefined) return packet;
        const time = Math.max(clock(transport.secondsOf(header.time), position + at), 0);
        const stamps = payload[7] & 0x40 ? STAMPS_AT : STAMPS_AT.slice(0, 1);
        for (const field of stamps)
          if (field + 5 <= payload.length) payload.set(stampOf(payload[field] >> 4, time), field);
        return packet;
      });
    if (kept.length > 0) yield joinAll(kept);
  }
}
