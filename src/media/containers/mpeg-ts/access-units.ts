// Splits a video stream into access units. A PES packet usually holds exactly one, but need not.
import { h264Role } from '../../bitstream/h264.js';
import { hevcRole } from '../../bitstream/hevc.js';
import type { Role } from '../../bitstream/nal.js';
import { sameBytes } from '../../../bytes/bytes.js';
import { MAX_PACKET_BYTES } from '../../checks/limits.js';
import { DEFAULT_FRAME_DURATION } from '../../metadata/frame-rate.js';
import { encrypted } from '../../checks/input-errors.js';
import type { Packet } from '../container.js';
import { HAS_PAYLOAD, batchesOf, hasError, payloadOf, pesHeaderOf } from './packets.js';
import type { PesHeader, TimedTransport, Transport } from './packets.js';

const IS_SCRAMBLED = 0x80;
/** The bytes needed after a start code: the NAL header, and the flag for a picture's first slice. */
const SNIFF_BYTES = 3;

/** The start of a PES packet. `offset` is in the splitter's buffer, and `position` in the file. */
type Start = Omit<PesHeader, 'bytes'> & { readonly offset: number; readonly position: number };

type Unit = Omit<Start, 'offset'> & { readonly data: Uint8Array; readonly isDamaged: boolean };

class Splitter {
  readonly units: Unit[] = [];
  private buffer = new Uint8Array(1 << 16);
  private length = 0;
  private scanned = 0;
  private hasSlice = false;
  /** PES packets whose timestamps have not been assigned to an access unit yet. */
  private starts: Start[] = [];
  private current: Omit<Start, 'offset'> | null = null;
  private damageAt: number[] = [];

  constructor(private readonly roleOf: typeof h264Role) {}

  startPes({ time, decodeTime }: PesHeader, position: number): void {
    this.starts.push({ time, decodeTime, position, offset: this.length });
  }

  markDamage(): void {
    this.damageAt.push(this.length);
  }

  add(bytes: Uint8Array): void {
    if (this.length + bytes.length > this.buffer.length) {
      const old = this.buffer;
      (this.buffer = new Uint8Array(2 * old.length)).set(old);
    }
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** Ends the current access unit `end` bytes into the buffer, and starts the next. */
  private split(end: number): void {
    if (this.current && this.hasSlice)
      this.units.push({
        ...this.current,
        data: this.buffer.slice(0, end),
        isDamaged: this.damageAt.some((at) => at <= end),
      });
    const start = this.starts.findLast(({ offset }) => offset <= end);
    this.current = start ?? (this.current && { position: this.current.position + 1 / 1024 });
    this.starts = this.starts.filter(({ offset }) => offset > end).map((one) => ({ ...one, offset: one.offset - end }));
    this.damageAt = this.damageAt.filter((at) => at > end).map((at) => at - end);
    this.buffer.copyWithin(0, end, this.length);
    this.length -= end;
    this.scanned -= end;
    this.hasSlice = false;
  }

  scan(): void {
    for (;;) {
      const buffered = this.buffer.subarray(0, this.length);
      let at = buffered.indexOf(1, this.scanned);
      while (at >= 0 && (buffered[at - 1] !== 0 || buffered[at - 2] !== 0)) at = buffered.indexOf(1, at + 1);
      if (at < 0 || at + SNIFF_BYTES >= buffered.length) {
        this.scanned = at < 0 ? buffered.length : at;
        // Corrupt data without any picture start must not exhaust memory.
        if (buffered.length > MAX_PACKET_BYTES / 8) this.split(this.scanned);
        return;
      }
      const role = this.roleOf(buffered.subarray(at + 1, at + 1 + SNIFF_BYTES));
      this.scanned = at + 1;
      if ((role === 'prefix' || role === 'first slice') && (this.hasSlice || !this.current)) this.split(at - 2);
      this.hasSlice ||= this.current !== null && (role === 'first slice' || role === 'slice');
    }
  }

  finish(): void {
    this.split(this.length);
  }
}

/** By the start codes of a picture, a sequence header and a group (ITU-T H.262, table 6-1). */
const mpeg2Role = ([code]: Uint8Array): Role =>
  code === 0 ? 'first slice' : code === 0xb3 || code === 0xb8 ? 'prefix' : null;

const ROLES = { h264: h264Role, hevc: hevcRole, mpeg2video: mpeg2Role };

interface VideoPid {
  readonly pid: number;
  readonly codec: keyof typeof ROLES;
  readonly onCutOff: () => void;
}

async function* unitsOf(transport: Transport, video: VideoPid, from: number, until: number): AsyncGenerator<Unit> {
  const splitter = new Splitter(ROLES[video.codec]);
  let hasStarted = false;
  let count = -1;
  let headerLeft = 0;
  let reached = from;
  let lastPayload: Uint8Array = new Uint8Array();
  const batches = batchesOf(transport, (pid) => pid === video.pid, from, until);
  for await (const { data, position, packets, isCutOff } of batches) {
    for (const at of packets) {
      if (!(data[at + 3] & HAS_PAYLOAD)) continue;
      const isCorrupt = hasError(data, at);
      if (data[at + 3] & IS_SCRAMBLED && !isCorrupt && !hasStarted && from <= transport.first) throw encrypted();
      const payload = payloadOf(data, at);
      const header = isCorrupt ? null : pesHeaderOf(data, at);
      const before = count;
      count = data[at + 3] & 15;
      // A packet may be sent twice.
      if (count === before && sameBytes(payload, lastPayload)) continue;
      lastPayload = payload;
      hasStarted ||= header?.time !== undefined;
      if (!hasStarted) continue;
      if (header) splitter.startPes(header, position + at);
      headerLeft = header?.bytes ?? headerLeft;
      splitter.add(headerLeft > 0 ? payload.subarray(headerLeft) : payload);
      headerLeft = Math.max(headerLeft - payload.length, 0);
      // The continuity counter may restart with a PES packet, as in concatenated recordings.
      if (isCorrupt || (!header && count !== before && count !== (before + 1) % 16)) splitter.markDamage();
    }
    if (isCutOff) video.onCutOff();
    splitter.scan();
    yield* splitter.units.splice(0);
    reached = position + data.length;
  }
  if (reached >= transport.bytes.size) splitter.finish();
  yield* splitter.units;
}

/** The standard's maximum interval between timestamps. */
const MAX_UNTIMED_SECONDS = 0.7;

/** Interpolates the timestamps of pictures that have none. */
export async function* accessUnits(
  transport: TimedTransport,
  video: VideoPid,
  from: number,
  until = Infinity,
): AsyncGenerator<Packet> {
  let group: Unit[] = [];
  let step = DEFAULT_FRAME_DURATION;
  function* release(nextTicks?: number): Generator<Packet> {
    if (group.length === 0) return;
    const time = transport.secondsOf(group[0].time!);
    const decodeTime = transport.secondsOf(group[0].decodeTime!);
    const span = nextTicks === undefined ? 0 : transport.secondsOf(nextTicks) - decodeTime;
    if (span > 0 && span <= 2 * MAX_UNTIMED_SECONDS) step = span / group.length;
    for (const [i, { data, position, isDamaged }] of group.entries()) {
      const place = { position, entry: group[0].position, description: 0, followsDamage: isDamaged };
      const times = { time: time + i * step, decodeTime: decodeTime + i * step, duration: 0 };
      yield { ...place, ...times, isKey: true, read: async () => data };
    }
    group = [];
  }
  for await (const unit of unitsOf(transport, video, from, until)) {
    if (unit.time !== undefined) yield* release(unit.decodeTime);
    if (unit.time !== undefined || group.length > 0) group.push(unit);
  }
  yield* release();
}
