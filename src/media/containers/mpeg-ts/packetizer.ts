// Writes tables and PES packets as transport stream packets (ISO/IEC 13818-1, 2.4.3 and 2.4.4).
import { bigEndian, joinAll, joinBytes, mpegCrc32 } from '../../../bytes/bytes.js';
import { HAS_ADAPTATION_FIELD, HAS_PAYLOAD, PACKET_BYTES, PAYLOAD_UNIT_START, SYNC } from './packets.js';
import { NULL_PID, TICKS_PER_SECOND, WRAP_TICKS } from './packets.js';
import { PID, TABLE, type Descriptors, type Stream } from './tables.js';

const HEADER_BYTES = 4;
const FLAGS = { RANDOM_ACCESS: 0x40, PCR: 0x10 };
const STUFFING = 0xff;
const PROGRAMME = 1;

/** A pointer field, then the table as one section: version 0, current, and with 1 as its stream or programme. */
function sectionOf(table: number, fields: readonly number[]): Uint8Array {
  const section = [table, ...bigEndian(2, 0xb000 + fields.length + 9, PROGRAMME), 0xc1, 0, 0, ...fields];
  return Uint8Array.from([0, ...section, ...bigEndian(4, mpegCrc32(section))]);
}

/** The PAT and the PMT of a single programme, each with its PID. */
export function programmeTables(
  pmtPid: number,
  pcrPid: number,
  streams: readonly Stream[],
  ofProgramme: Descriptors = new Map(),
): [number, Uint8Array][] {
  const entry = (pid: number, descriptors: Descriptors) => {
    const list = [...descriptors].flatMap(([tag, body]) => [tag, body.length, ...body]);
    return [...bigEndian(2, 0xe000 + pid, 0xf000 + list.length), ...list];
  };
  const entries = streams.flatMap(({ type, pid, descriptors }) => [type, ...entry(pid, descriptors)]);
  return [
    [PID.PAT, sectionOf(TABLE.PAT, bigEndian(2, PROGRAMME, 0xe000 + pmtPid))],
    [pmtPid, sectionOf(TABLE.PMT, [...entry(pcrPid, ofProgramme), ...entries])],
  ];
}

const ticksOf = (seconds: number) => Math.round(seconds * TICKS_PER_SECOND) % WRAP_TICKS;

/** A PTS or DTS field. `prefix` is its first four bits. */
export function stampOf(prefix: number, seconds: number): number[] {
  const [high, middle, low] = [2 ** 30, 2 ** 15, 1].map((unit) => Math.floor(ticksOf(seconds) / unit) % 2 ** 15);
  return [(prefix << 4) | (high << 1) | 1, ...bigEndian(2, 2 * middle + 1, 2 * low + 1)];
}

export function pesOf(streamId: number, data: Uint8Array, time: number, decodeTime = time): Uint8Array {
  const hasBoth = ticksOf(decodeTime) !== ticksOf(time);
  const stamps = hasBoth ? [...stampOf(3, time), ...stampOf(1, decodeTime)] : stampOf(2, time);
  // Only video can overflow the length field, and video may use 0 for "unbounded".
  const length = 3 + stamps.length + data.length;
  const isAligned = 0x84;
  const fields = [isAligned, hasBoth ? 0xc0 : 0x80, stamps.length, ...stamps];
  return joinBytes([0, 0, 1, streamId, ...bigEndian(2, length < 2 ** 16 ? length : 0), ...fields], data);
}

/** The adaptation field of a unit's first packet. */
export interface Marks {
  /** The PCR, in seconds. */
  readonly clock?: number;
  readonly isKey?: boolean;
}

export class Packetizer {
  private readonly counts = new Map<number, number>();

  /** An empty unit gives one packet with only an adaptation field. */
  packetsOf(pid: number, unit: Uint8Array, { clock, isKey }: Marks = {}): Uint8Array<ArrayBuffer> {
    const flags = (isKey ? FLAGS.RANDOM_ACCESS : 0) | (clock === undefined ? 0 : FLAGS.PCR);
    // The base, six reserved bits, and an extension of 0.
    const pcr = clock === undefined ? [] : bigEndian(6, ticksOf(clock) * 2 ** 15 + 0x7e00);
    const room = PACKET_BYTES - HEADER_BYTES;
    const marks = flags ? 2 + pcr.length : 0;
    const packets = new Uint8Array(PACKET_BYTES * Math.ceil((marks + unit.length) / room)).fill(STUFFING);
    for (let at = 0, done = 0; at < packets.length; at += PACKET_BYTES) {
      const taken = Math.min(unit.length - done, room - (at === 0 ? marks : 0));
      const count = ((this.counts.get(pid) ?? 15) + Number(taken > 0)) % 16;
      this.counts.set(pid, count);
      const start = at === 0 && taken > 0 ? PAYLOAD_UNIT_START : 0;
      const has = (taken < room ? HAS_ADAPTATION_FIELD : 0) | (taken > 0 ? HAS_PAYLOAD : 0);
      packets.set([SYNC, start | (pid >> 8), pid & 255, has | count], at);
      // The adaptation field starts with its length, and stuffing fills the rest.
      const field = [room - taken - 1, ...(at === 0 ? [flags, ...pcr] : [0])].slice(0, room - taken);
      packets.set(field, at + HEADER_BYTES);
      packets.set(unit.subarray(done, (done += taken)), at + PACKET_BYTES - taken);
    }
    return packets;
  }
}

/** The tables that start a remux of these streams, without a PCR. */
export function remuxHeader(streams: readonly Stream[], ofProgramme?: Descriptors): Uint8Array {
  let pmtPid = 0x100;
  while (streams.some(({ pid }) => pid === pmtPid)) pmtPid++;
  const tables = programmeTables(pmtPid, NULL_PID, streams, ofProgramme);
  return joinAll(tables.map((table) => new Packetizer().packetsOf(...table)));
}
