// Some streams of a transport stream, with its tables, and with their times rewritten.
import { joinAll } from '../../bytes.js';
import type { Extract } from '../container.js';
import {
  PACKET_BYTES,
  TICKS_A_SECOND,
  batchesOf,
  hasError,
  payloadOf,
  pidAt,
  readPesHeader,
  startsUnit,
  type Transport,
} from './packets.js';

const NULL_PID = 0x1fff;
const STAMPS_AT = [9, 14];

function writeStamp(payload: Uint8Array, at: number, ticks: number): void {
  const [high, middle, low] = [2 ** 30, 2 ** 15, 1].map((unit) => Math.floor(ticks / unit) % 2 ** 15);
  const first = (payload[at] & 0xf1) | ((high & 7) << 1);
  payload.set([first, middle >> 7, (middle << 1) | 1, low >> 7, (low << 1) | 1], at);
}

interface Streams {
  /** Of all that the programmes list. */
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
        const [clock, payload] = [clocks.get(pidAt(packet, 1)), payloadOf(packet, 0)];
        const header = clock && startsUnit(packet, 0) ? readPesHeader(payload) : null;
        if (header?.time === undefined) return packet;
        const ticks = Math.max(Math.round(clock!(secondsOf(header.time), position + at) * TICKS_A_SECOND), 0);
        const stamps = payload[7] & 0x40 ? STAMPS_AT : STAMPS_AT.slice(0, 1);
        for (const stampAt of stamps) if (stampAt + 5 <= payload.length) writeStamp(payload, stampAt, ticks);
        return packet;
      });
    if (kept.length > 0) yield joinAll(kept);
  }
}
