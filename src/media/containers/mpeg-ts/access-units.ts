// Splits a video stream into access units. A PES packet usually holds exactly one, but need not.
import { h264Role } from '../../bitstream/h264.js';
import { hevcRole } from '../../bitstream/hevc.js';
import type { Role } from '../../bitstream/nal.js';
import { sameBytes } from '../../../bytes/bytes.js';
import { MAX_PACKET_BYTES } from '../../checks/limits.js';
import { DEFAULT_FRAME_DURATION } from '../../metadata/frame-rate.js';
import { encrypted } from '../../checks/input-errors.js';
import type { Packet } from '../container.js';
import { AudioBridge, MAX_PAUSE_SECONDS, wrapTowards } from '../../timeline/timeline.js';
import { HAS_PAYLOAD, TICKS_PER_SECOND, hasError, payloadOf, pesHeaderOf, pidAt } from './packets.js';
import type { PesHeader, TimedTransport } from './packets.js';
import type { Carried, ProgrammeReader } from './programme.js';

const IS_SCRAMBLED = 0x80;
/** The bytes needed after a start code: the NAL header, and the flag for a picture's first slice. */
const SNIFF_BYTES = 3;

/** The start of a PES packet. `offset` is in the splitter's buffer, and `position` in the file. */
type Start = Omit<PesHeader, 'bytes'> & Pick<Packet, 'position' | 'knownGap'> & { readonly offset: number };

type Unit = Omit<Start, 'offset'> & {
  readonly data: Uint8Array;
  readonly isDamaged: boolean;
  readonly description: number;
};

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

  constructor(
    private readonly roleOf: typeof h264Role,
    readonly description: number,
  ) {}

  startPes({ time, decodeTime }: PesHeader, position: number, knownGap: number): void {
    this.starts.push({ time, decodeTime, position, knownGap, offset: this.length });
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
        description: this.description,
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

  finish(): Unit[] {
    this.scan();
    this.split(this.length);
    return this.units;
  }
}

/** By the start codes of a picture, a sequence header and a group (ITU-T H.262, table 6-1). */
const mpeg2Role = ([code]: Uint8Array): Role =>
  code === 0 ? 'first slice' : code === 0xb3 || code === 0xb8 ? 'prefix' : null;

const ROLES: Partial<Record<string, typeof h264Role>> = { h264: h264Role, hevc: hevcRole, mpeg2video: mpeg2Role };

export const canSplit = (codec: string): boolean => codec in ROLES;

/** Longer than a frame, and short enough to be kept. */
const isShortGap = (ticks: number) => ticks > 0.3 * TICKS_PER_SECOND && ticks < MAX_PAUSE_SECONDS * TICKS_PER_SECOND;

interface VideoSource {
  readonly programme: ProgrammeReader;
  readonly slot: number;
  descriptionOf(stream: Carried): number;
  onCutOff(): void;
}

async function* unitsOf(transport: TimedTransport, video: VideoSource, from: number, until: number) {
  const bridge = new AudioBridge();
  let splitter: Splitter | undefined;
  let carried: Carried | undefined;
  let hasStarted = false;
  let count = -1;
  let headerLeft = 0;
  let reached = from;
  let lastTicks = NaN;
  let lastAt = Infinity;
  let lastPayload: Uint8Array = new Uint8Array();
  for await (const { data, position, packets, streams, isCutOff, lostAt } of video.programme.read(from, until)) {
    for (const at of packets) {
      const stream = streams.get(pidAt(data, at + 1))!;
      const isCorrupt = hasError(data, at);
      const header = isCorrupt ? null : pesHeaderOf(data, at);
      if (stream.kind === 'audio' && header?.time !== undefined) bridge.audioAt(header.time / TICKS_PER_SECOND);
      if (stream.slot !== video.slot || !(data[at + 3] & HAS_PAYLOAD)) continue;
      if (data[at + 3] & IS_SCRAMBLED && !isCorrupt && !hasStarted && from <= transport.first) throw encrypted();
      if (stream !== carried) {
        const description = video.descriptionOf(stream);
        // A new table can take effect in the middle of a picture, which then continues.
        if (stream.pid !== carried?.pid || description !== splitter!.description) {
          if (splitter) yield* splitter.finish();
          splitter = new Splitter(ROLES[stream.codec]!, description);
          hasStarted = false;
          lastTicks = NaN;
        }
        carried = stream;
      }
      const payload = payloadOf(data, at);
      const before = count;
      count = data[at + 3] & 15;
      // A packet may be sent twice.
      if (count === before && sameBytes(payload, lastPayload)) continue;
      lastPayload = payload;
      hasStarted ||= header?.time !== undefined;
      if (!hasStarted) continue;
      const knownGap = header?.decodeTime === undefined ? 0 : bridge.videoAt(header.decodeTime / TICKS_PER_SECOND);
      if (header) splitter!.startPes(header, position + at, knownGap);
      headerLeft = header?.bytes ?? headerLeft;
      splitter!.add(headerLeft > 0 ? payload.subarray(headerLeft) : payload);
      headerLeft = Math.max(headerLeft - payload.length, 0);
      const ticksSinceLast = (header?.decodeTime ?? NaN) - lastTicks;
      const isInSequence = count === before || count === (before + 1) % 16;
      // The continuity counter may restart with a PES packet, as in concatenated recordings. After a loss, time has passed.
      const hasRestarted = header && (count === 0 || !isShortGap(ticksSinceLast));
      lastTicks = header?.decodeTime ?? lastTicks;
      const followsJunk = lastAt < lostAt && lostAt < position + at && isShortGap(ticksSinceLast);
      lastAt = position + at;
      if (isCorrupt || followsJunk || (!isInSequence && !hasRestarted)) splitter!.markDamage();
    }
    if (isCutOff) video.onCutOff();
    splitter?.scan();
    if (splitter) yield* splitter.units.splice(0);
    reached = position + data.length;
  }
  if (splitter && reached >= transport.bytes.size) yield* splitter.finish();
}

/** The standard's maximum interval between timestamps. */
const MAX_UNTIMED_SECONDS = 0.7;

/** Interpolates the timestamps of pictures that have none. */
export async function* accessUnits(
  transport: TimedTransport,
  video: VideoSource,
  from: number,
  until = Infinity,
): AsyncGenerator<Packet> {
  let group: Unit[] = [];
  let step = DEFAULT_FRAME_DURATION;
  function* release(nextTicks?: number): Generator<Packet> {
    if (group.length === 0) return;
    const decodeTime = transport.secondsOf(group[0].decodeTime!);
    const stored = transport.secondsOf(group[0].time!);
    const time = stored + wrapTowards(decodeTime, stored);
    const span = nextTicks === undefined ? 0 : transport.secondsOf(nextTicks) - decodeTime;
    if (span > 0 && span <= 2 * MAX_UNTIMED_SECONDS) step = span / group.length;
    for (const [i, { data, position, isDamaged, description, knownGap }] of group.entries()) {
      const place = { position, entry: group[0].position, description, followsDamage: isDamaged };
      const times = { time: time + i * step, decodeTime: decodeTime + i * step, duration: 0, knownGap };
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
