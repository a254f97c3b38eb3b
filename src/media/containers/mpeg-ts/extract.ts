// Copies the tables and selected streams of a transport stream, and rewrites their timestamps.
import { joinAll } from '../../../bytes/bytes.js';
import type { Extract } from '../container.js';
import { stampOf } from './packetizer.js';
import { NULL_PID, PACKET_BYTES, batchesOf, hasError, payloadOf, pidAt, readPesHeader, startsUnit } from './packets.js';
import type { Transport } from './packets.js';

const STAMPS_AT = [9, 14];

interface Streams {
  /** The PIDs of all elementary streams. */
  readonly pids: ReadonlySet<number>;
  readonly clocks: Parameters<Extract>[0];
  readonly secondsOf: (ticks: number) => number;
}

export async function* extract(
  transport: Transport,
  { pids, clocks, secondsOf }: Streams,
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
        const header = clock && startsUnit(packet, 0) ? readPesHeader(payload) : null;
        if (!clock || header?.time === undefined) return packet;
        const time = Math.max(clock(secondsOf(header.time), position + at), 0);
        const stamps = payload[7] & 0x40 ? STAMPS_AT : STAMPS_AT.slice(0, 1);
        for (const field of stamps)
          if (field + 5 <= payload.length) payload.set(stampOf(payload[field] >> 4, time), field);
        return packet;
      });
    if (kept.length > 0) yield joinAll(kept);
  }
}
