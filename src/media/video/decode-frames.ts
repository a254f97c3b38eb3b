// Decodes coded frames, handling open GOPs, header changes and recovery from corrupt data. Times are file times.
import { yieldToEventLoop } from '../../workers/yield.js';
import { unlessDamaged } from '../bitstream/bits.js';
import type { Sequence, StreamFacts } from '../bitstream/facts.js';
import { scanOf, type Scan } from '../bitstream/h264-fields.js';
import { SAME_TIME, type Bookmark, type Frame, type FrameRequest } from '../clip/clip.js';
import { resolveTags, type ResolvedTags } from '../metadata/resolve-tags.js';
import { sideDataOf } from './coded-frames.js';
import { holds, periodsOf, type Period } from './cuts.js';
import { followDolbyVision } from './dolby-frames.js';
import type { Format } from './format.js';
import { reorderingOf, type TimedFrame } from './reader.js';
import { TrackedDecoder, type DecoderChoice } from './tracked-decoder.js';
import { codedFieldOf, fieldOrderAt, findStart, isUndecodableLeader, type VideoTrack } from './video-track.js';

/** A change in any of these needs a new decoder. */
const settingsOf = ({ bitstream }: Format, { width, height, depth, chroma, tags }: Sequence) =>
  [bitstream.codec, bitstream.lengthBytes, width, height, depth, chroma, tags.range, tags.matrix].join();

/**
 * Returns false on corrupt data, and the caller finds the gap. Other errors are thrown, so that they are not mistaken
 * for it.
 */
async function decodesCleanly(work: () => Promise<unknown>): Promise<boolean> {
  return (await unlessDamaged(() => work().then(() => true))) ?? false;
}

/** Yields each frame with the following ones that may be displayed before it or right after it. */
async function* lookingAhead(
  frames: AsyncGenerator<TimedFrame>,
  { isLive, onCoded }: Decoding,
): AsyncGenerator<[TimedFrame, readonly TimedFrame[]]> {
  const ahead: TimedFrame[] = [];
  for await (const frame of frames) {
    onCoded?.(frame);
    if (ahead.push(frame) > (isLive ? 0 : reorderingOf(frame) + 1)) yield [ahead.shift()!, ahead];
  }
  while (ahead.length > 0) yield [ahead.shift()!, ahead];
}

/** The stream's parameters as of the last key frame or sample description. */
class StreamState {
  facts: StreamFacts;
  /** A broadcast can switch to field coding after a progressive start. */
  private scan: Scan | null = null;
  private resolvedTags?: ResolvedTags;

  constructor(
    private readonly track: VideoTrack,
    readonly format: Format,
  ) {
    this.facts = format.facts;
    if (format === track.format) this.resolvedTags = resolveTags(format.description.tags, track.facts);
  }

  inspect(data: Uint8Array): void {
    const units = this.format.bitstream.units(data);
    this.facts = this.format.bitstream.inspect(units, this.facts);
    this.scan = scanOf(units, this.facts);
  }

  get picture() {
    const { facts, format, track } = this;
    const sequence = {
      ...facts.sequence!,
      interlaced: fieldOrderAt(facts, format, track.scans.concat(this.scan ?? [])) !== null,
    };
    const tags = (this.resolvedTags ??= resolveTags(format.description.tags, facts)).tagsAt(facts);
    return { sequence, tags, crop: format.description.crop };
  }
}

export interface Decoding extends DecoderChoice {
  /** The default frame duration. */
  readonly step: number;
  readonly signal?: AbortSignal;
  /** Disables lookahead, so durations and `until` are not exact. */
  readonly isLive?: boolean;
  readonly onCoded?: (frame: TimedFrame) => void;
}

async function* decodeRange(
  track: VideoTrack,
  period: Period,
  start: { key: Bookmark; shown: number },
  decoding: Decoding,
  allowsRecoveryPoint = true,
): AsyncGenerator<Frame> {
  const { cut, shift, until } = period;
  const { pictureAt } = decoding;
  const choice = { ...decoding, pictureAt: pictureAt && ((time: number) => pictureAt(time + shift)) };
  let state: StreamState | undefined;
  let tracked: TrackedDecoder | null = null;
  let keyTime = -Infinity;
  let keyTimeBefore = -Infinity;
  let order = 0;
  /** Times of the frames that have been read, but are later than the last one yielded. */
  let times: number[] = [];
  let duration = decoding.step;
  const dolbyAt = track.dolby && followDolbyVision(track.reader, track.dolby.first);
  function* ready(from: TrackedDecoder, ahead: readonly TimedFrame[]): Generator<Frame> {
    for (const frame of from.frames()) {
      times = times.filter((time) => time > frame.time);
      const next = Math.min(...times, ...ahead.map(({ time }) => (time > frame.time ? time : Infinity)));
      duration = next < Infinity ? next - frame.time : frame.duration || duration;
      yield { ...frame, time: frame.time + shift, duration };
    }
  }
  async function* finish(ahead: readonly TimedFrame[]): AsyncGenerator<Frame> {
    if (!tracked) return;
    const ending = tracked;
    for (let hasMore = true; hasMore;) {
      hasMore = Boolean(await unlessDamaged(() => ending.decoder.flush()));
      yield* ready(ending, ahead);
    }
    ending.close();
    tracked = null;
  }

  try {
    for await (const [frame, ahead] of lookingAhead(track.reader.frames(start.key, 'all'), decoding)) {
      const { time, key, format } = frame;
      const { bitstream } = format;
      if (time >= start.shown) times.push(time);
      if (time >= until && ahead.every((next) => next.time >= until)) return yield* finish(ahead);
      const wanted = time >= start.shown && time < until && holds(cut, time);

      const isNewFormat = state?.format !== format;
      const now = (state = state && !isNewFormat ? state : new StreamState(track, format));
      let intact = !key || (await decodesCleanly(async () => now.inspect((await frame.read())[0])));
      if (key) {
        keyTimeBefore = keyTime;
        keyTime = time;
      }
      if (!now.facts.sequence) continue;
      const { picture } = now;
      const settings = settingsOf(format, picture.sequence);
      // If a new description only changes parameter sets, they are sent in band, which keeps an open GOP intact.
      const needsReset = (frame.followsDiscontinuity && key) || (isNewFormat && key === 'closed');
      if (tracked && (needsReset || tracked.settings !== settings)) yield* finish(ahead);
      const needsHeaders = tracked ? isNewFormat : bitstream.lengthBytes === 0;
      if (!tracked && key && intact) tracked = await TrackedDecoder.open(frame, picture, settings, choice);
      if (!tracked) continue;

      const active: TrackedDecoder = tracked;
      // A skipped frame can carry a mapping that later frames use.
      const dolby = dolbyAt && (await dolbyAt(frame));
      intact &&= await decodesCleanly(async () => {
        const parts = await frame.read();
        if (await isUndecodableLeader(frame, active.key)) return;
        if (!wanted && !needsHeaders && bitstream.isDisposable(parts[0], now.facts)) return;
        let id = Math.round(time * 1e6);
        while (active.pending.has(id)) id++;
        const timing = { time, duration: frame.duration, keyTime: time < keyTime ? keyTimeBefore : keyTime, order };
        const firstField = picture.sequence.separateFields
          ? codedFieldOf(bitstream.inspect(bitstream.units(parts[0]), now.facts))
          : undefined;
        if (wanted)
          active.pending.set(id, { ...picture, ...timing, dolby, firstField, sideData: await sideDataOf(frame) });
        for (const [i, part] of parts.entries()) {
          const data = bitstream.forDecoder(part, needsHeaders && bitstream.hasNals ? format.headers : []);
          const isKey = i === 0 && key !== null;
          const showsFirst = isKey && Math.abs(time - start.shown) < 2 * SAME_TIME;
          await active.decoder.decode({ data, isKey, id, sequence: picture.sequence, showsFirst });
        }
      });
      // Older browsers cannot start decoding at a recovery point.
      if (!intact && order === 0 && allowsRecoveryPoint && key === 'open' && bitstream.codec === 'h264') {
        const { key: earlier } = await findStart(track, start.shown, false);
        return yield* decodeRange(track, period, { ...start, key: earlier }, decoding, false);
      }
      order++;
      yield* intact ? ready(active, ahead) : finish(ahead);
      await yieldToEventLoop();
      if (decoding.signal?.aborted) return;
    }
    yield* finish([]);
  } finally {
    tracked?.close();
  }
}

export async function* decodeFrames(
  track: VideoTrack,
  { from, key, until = Infinity }: FrameRequest,
  decoding: Decoding,
): AsyncGenerator<Frame> {
  for (const [i, period] of periodsOf(track.reader.stream.cuts, from, until - SAME_TIME).entries()) {
    const start = key && i === 0 ? { key, shown: period.from - SAME_TIME } : await findStart(track, period.from);
    yield* decodeRange(track, period, start, decoding);
    if (decoding.signal?.aborted) return;
  }
}
