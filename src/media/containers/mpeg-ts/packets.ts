// Reads transport stream packets, starting anywhere in the file (ISO/IEC 13818-1, 2.4.3).
import { BLOCK_BYTES, type CachedBytes } from '../../io/block-cache.js';

export const SYNC = 0x47;
export const PACKET_BYTES = 188;
export const PAYLOAD_UNIT_START = 0x40;
export const HAS_PAYLOAD = 0x10;
const HAS_ERROR = 0x80;
export const HAS_ADAPTATION_FIELD = 0x20;
export const NULL_PID = 0x1fff;
/** Packet strides: plain, with a timestamp prefix (M2TS), and with error correction bytes. */
const STRIDES = [188, 192, 204];
const SYNCS_IN_A_ROW = [0, 1, 2, 3, 4];

export interface Transport {
  readonly bytes: CachedBytes;
  readonly stride: number;
  /** The position of the first packet. */
  readonly first: number;
}

export interface TimedTransport extends Transport {
  /** Converts ticks to seconds, undoing wraparound. */
  readonly secondsOf: (ticks: number) => number;
}

/** A recording can start in the middle of a packet, or with a recorder's own header. */
export function findPackets(head: Uint8Array): Omit<Transport, 'bytes'> | null {
  for (let first = head.indexOf(SYNC); first >= 0; first = head.indexOf(SYNC, first + 1)) {
    const stride = STRIDES.find((bytes) => SYNCS_IN_A_ROW.every((n) => head[first + n * bytes] === SYNC));
    if (stride) return { first, stride };
  }
  return null;
}

export const pidAt = (data: Uint8Array, at: number): number => ((data[at] & 31) << 8) | data[at + 1];
export const startsUnit = (data: Uint8Array, packet: number): boolean => (data[packet + 1] & PAYLOAD_UNIT_START) !== 0;

/** `transport_error_indicator`. Timestamps in such a packet are unreliable. */
export const hasError = (data: Uint8Array, packet: number): boolean => (data[packet + 1] & HAS_ERROR) !== 0;

export function payloadOf(data: Uint8Array, packet: number): Uint8Array {
  const flags = data[packet + 3];
  const start = packet + 4 + (flags & HAS_ADAPTATION_FIELD ? data[packet + 4] + 1 : 0);
  return data.subarray(flags & HAS_PAYLOAD ? start : Infinity, packet + PACKET_BYTES);
}

/** The wanted packets in one read. Yielding packets one at a time would be too slow. */
export interface Batch {
  readonly data: Uint8Array;
  /** Where `data` starts in the file. */
  readonly position: number;
  /** Offsets in `data`. */
  readonly packets: number[];
  /** The file ends inside the next packet. */
  readonly isCutOff: boolean;
  /** The file position at which sync was last lost, or -1. */
  readonly lostAt: number;
}

/** Resynchronises after a loss of sync. */
export async function* batchesOf(
  { bytes, stride, first }: Transport,
  isWanted: (pid: number) => boolean,
  from: number,
  until = Infinity,
): AsyncGenerator<Batch> {
  const lookahead = SYNCS_IN_A_ROW.length * stride;
  let isSynced = from <= first;
  let lostAt = -1;
  for (let position = Math.max(Math.ceil(from), first); position < Math.min(until, bytes.size);) {
    // Reads stay within a cache block to avoid a copy, except for the packet that spans two blocks.
    const inBlock = BLOCK_BYTES - (position % BLOCK_BYTES);
    const min: number = position + (isSynced ? stride : 2 * lookahead);
    const data = await bytes.read(position, position + Math.max(inBlock, 2 * lookahead), min);
    const isLast = position + data.length >= bytes.size;
    const startsPacket = (at: number) => SYNCS_IN_A_ROW.every((n) => (data[at + n * stride] ?? SYNC) === SYNC);
    const packets: number[] = [];
    let at = 0;
    while (at + (isSynced || isLast ? PACKET_BYTES : lookahead) <= data.length) {
      if (isSynced && data[at] !== SYNC) lostAt = position + at;
      isSynced = isSynced ? data[at] === SYNC : startsPacket(at);
      if (isSynced && isWanted(pidAt(data, at + 1))) packets.push(at);
      at += isSynced ? stride : 1;
    }
    yield { data, position, packets, lostAt, isCutOff: isLast && isSynced && data[at] === SYNC };
    if (isLast) return;
    position += at;
  }
}

export const TICKS_PER_SECOND = 90000;
export const WRAP_TICKS = 2 ** 33;

export interface PesHeader {
  readonly bytes: number;
  /** In ticks. */
  readonly time?: number;
  readonly decodeTime?: number;
}

/** Null unless the packet starts a PES packet. */
export function pesHeaderOf(data: Uint8Array, packet: number): PesHeader | null {
  if (!startsUnit(data, packet)) return null;
  const payload = payloadOf(data, packet);
  if (payload.length < 9 || payload[0] !== 0 || payload[1] !== 0 || payload[2] !== 1) return null;
  const pair = (at: number) => (payload[at] << 7) | (payload[at + 1] >> 1);
  const stamp = (at: number) =>
    at + 5 <= payload.length ? ((payload[at] >> 1) & 7) * 2 ** 30 + pair(at + 1) * 2 ** 15 + pair(at + 3) : undefined;
  const time = payload[7] & 0x80 ? stamp(9) : undefined;
  return { bytes: 9 + payload[8], time, decodeTime: (payload[7] & 0x40 ? stamp(14) : undefined) ?? time };
}

/** The first PES packet with a timestamp on any of these PIDs. */
export async function firstPes(transport: Transport, pids: Set<number>, from: number, until: number) {
  for await (const { data, packets } of batchesOf(transport, (pid) => pids.has(pid), from, until)) {
    for (const at of packets) {
      const header = pesHeaderOf(data, at);
      if (header?.decodeTime !== undefined)
        return { ticks: header.decodeTime, content: payloadOf(data, at).subarray(header.bytes) };
    }
  }
  return null;
}
