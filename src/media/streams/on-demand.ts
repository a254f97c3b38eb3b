// A playlist that has ended, as one container in which any time can be found. Only the segments in use are fetched.
import { InputError, warning, type Warn } from '../../errors.js';
import { formatTime } from '../../wording.js';
import type { TrackChoice } from '../clip/clip.js';
import { UNCUT, type Container, type ContainerTrack, type Packet, type VideoStream } from '../containers/container.js';
import { UNKNOWN_STEP } from '../metadata/frame-rate.js';
import { DISCONTINUITY_WARNING } from '../checks/input-errors.js';
import { chooseVideoTrack } from '../video/choose-track.js';
import { MAX_MISSING_SEGMENTS, tooManyMissing, type RenditionLoader, type Missing } from './rendition-loader.js';
import { Descriptions, FORMAT_CHANGES, joinedAudio, picturePackets, audioIn, audioPackets } from './parts.js';

/** A packet's position is its segment's index times this, and its number within the segment. */
const POSITIONS_PER_SEGMENT = 2 ** 24;
/** The picture, its list of frames and the sound are read a little apart. */
const KEPT_SEGMENTS = 4;
/** A segment further than this from where the playlist puts it is on another clock. Lengths are rounded, so that grows. */
const MISFIT = { seconds: 0.75, eachSegment: 0.02, eachWholeSecond: 0.5 };
/** Sound can lie in the segment before the picture that it goes with, or after. */
const AUDIO_LEAD_SECONDS = 1;

const isMissing = (part: Container | Missing): part is Missing => 'fault' in part;

class Segments {
  /** By the playlist, and the end last. */
  readonly starts = [0];
  private readonly kept = new Map<number, Promise<Container | Missing>>();
  private readonly missing = new Map<number, Missing>();

  constructor(
    readonly rendition: RenditionLoader,
    private readonly warn: Warn,
  ) {
    for (const { seconds } of this.all) this.starts.push(this.starts.at(-1)! + seconds);
  }

  get all() {
    return this.rendition.playlist.segments;
  }

  indexAt(time: number): number {
    return Math.max(
      this.all.findLastIndex((_, i) => this.starts[i] <= time),
      0,
    );
  }

  private async read(index: number): Promise<Container | Missing> {
    const reading = this.kept.get(index) ?? this.rendition.read(this.all[index]);
    this.kept.delete(index);
    this.kept.set(index, reading);
    if (this.kept.size > KEPT_SEGMENTS) this.kept.delete(this.kept.keys().next().value!);
    return reading;
  }

  /** Those that can be had, from one index up to another, which may be lower. */
  async *parts(from: number, until = this.all.length): AsyncGenerator<{ index: number; container: Container }> {
    for (let index = from, lost = 0; index !== until && this.all[index]; index += Math.sign(until - from)) {
      const part = this.missing.get(index) ?? (await this.read(index));
      if (!isMissing(part)) {
        lost = 0;
        yield { index, container: part };
        continue;
      }
      if (!this.all[index].isGap && ++lost === Math.min(MAX_MISSING_SEGMENTS, this.all.length)) {
        this.missing.clear();
        this.kept.clear();
        throw tooManyMissing(part.message);
      }
      const where = `${formatTime(this.starts[index])} to ${formatTime(this.starts[index + 1])}`;
      if (!this.missing.has(index))
        this.warn(
          warning(
            'segment-missing',
            `${this.rendition.nameOf(this.all[index])} is missing (${part.fault}), which leaves a gap from ${where}.`,
          ),
        );
      this.missing.set(index, part);
    }
  }

  async first(): Promise<Container> {
    for await (const { container } of this.parts(0)) return container;
    throw new InputError('invalid-playlist', 'The playlist has no segments. Check it in another player.');
  }
}

/** Takes each segment's times to the playlist's clock, which starts at 0 and does not jump. */
class Timeline {
  readonly descriptions = new Descriptions();
  /** By a run's number: what is added to its times, and the segment by which that was found. */
  private readonly runs = new Map<number, Promise<{ offset: number; index: number; start: number } | null>>();

  constructor(
    private readonly segments: Segments,
    private readonly choice: TrackChoice,
    private readonly warn: Warn,
  ) {}

  async packetsIn(container: Container): Promise<Packet[]> {
    const packets: Packet[] = [];
    const { track } = await chooseVideoTrack(container, this.choice, false);
    for await (const packet of picturePackets(track, this.descriptions)) packets.push(packet);
    return packets;
  }

  private async spanOf(container: Container): Promise<{ start: number; end: number } | null> {
    const packets = (await this.packetsIn(container)).sort((a, b) => a.time - b.time);
    if (packets.length === 0) return null;
    const first = packets[0];
    const last = packets.at(-1)!;
    const step = last.duration || (last.time - first.time) / (packets.length - 1) || UNKNOWN_STEP;
    return { start: first.time, end: last.time + step };
  }

  /** Where the segment before this one really ends, which is surer than the sum of rounded lengths. */
  private async startOf(index: number): Promise<number> {
    for await (const before of this.segments.parts(index - 1, index - 2)) {
      const span = await this.spanOf(before.container);
      if (span) return span.end + (await this.offsetOf(before.index, before.container));
    }
    return this.segments.starts[index];
  }

  private async anchor(run: number) {
    const { all } = this.segments;
    const isInRun = (segment: (typeof all)[number]) => segment.run === run;
    for await (const { index, container } of this.segments.parts(
      all.findIndex(isInRun),
      all.findLastIndex(isInRun) + 1,
    )) {
      const span = await this.spanOf(container);
      const start = await this.startOf(index);
      if (span) return { offset: start - span.start, index, start };
    }
    return null;
  }

  runOf(run: number) {
    if (!this.runs.has(run))
      this.runs.set(
        run,
        this.anchor(run).catch((error) => (this.runs.delete(run), Promise.reject(error))),
      );
    return this.runs.get(run)!;
  }

  async offsetOf(index: number, container: Container): Promise<number> {
    const { all, starts } = this.segments;
    const anchor = await this.runOf(all[index].run);
    const span = await this.spanOf(container);
    if (!anchor || !span) return anchor?.offset ?? 0;
    const expected = anchor.start + starts[index] - starts[anchor.index];
    const isRounded =
      Number.isInteger(all[index].seconds) && Math.abs(span.end - span.start - all[index].seconds) > 0.01;
    const allowed = MISFIT.seconds + (index - anchor.index) * (isRounded ? MISFIT.eachWholeSecond : MISFIT.eachSegment);
    if (Math.abs(span.start + anchor.offset - expected) <= allowed) return anchor.offset;
    this.warn(DISCONTINUITY_WARNING);
    return expected - span.start;
  }
}

function pictureOf(first: VideoStream, segments: Segments, timeline: Timeline): VideoStream {
  async function* packets(from: number, until = Infinity): AsyncGenerator<Packet> {
    const [start, end] = [from, until].map((position) => Math.ceil(Math.max(position, 0) / POSITIONS_PER_SEGMENT));
    let before = start - 1;
    for await (const { index, container } of segments.parts(start, Math.max(end, start))) {
      const offset = await timeline.offsetOf(index, container);
      const entry = index * POSITIONS_PER_SEGMENT;
      const startsAnew = index > before + 1 || segments.all[index].run !== segments.all[before]?.run;
      for (const [i, packet] of (await timeline.packetsIn(container)).entries()) {
        const place = { entry, position: entry + i, startsAnew: startsAnew && i === 0 };
        yield { ...packet, ...place, time: packet.time + offset, decodeTime: undefined };
      }
      before = index;
    }
  }
  const entries = segments.all.map((_, i) => i * POSITIONS_PER_SEGMENT);
  return {
    ...first,
    descriptions: timeline.descriptions.all,
    cuts: UNCUT,
    times: undefined,
    start: 0,
    end: entries.length * POSITIONS_PER_SEGMENT,
    packets,
    cues: async () => ({ times: segments.starts.slice(0, -1), entries }),
  };
}

async function audioOf(segments: Segments, timeline: Timeline, choice: TrackChoice, warn: Warn) {
  const { rendition } = segments.rendition;
  const tracksIn = (container: Container) => audioIn(container, rendition ? null : choice);
  const tracks: ContainerTrack[] = [];
  for (const [i, track] of (await tracksIn(await segments.first())).entries()) {
    let format = (await audioPackets(track).next()).value?.format as string | undefined;
    async function* packets(from: number) {
      for await (const { index, container } of segments.parts(segments.indexAt(from - AUDIO_LEAD_SECONDS))) {
        const own = (await tracksIn(container)).at(i);
        const offset = rendition
          ? (await timeline.runOf(segments.all[index].run))?.offset
          : await timeline.offsetOf(index, container);
        for await (const packet of own && offset !== undefined ? audioPackets(own) : []) {
          if (packet.format === (format ??= packet.format)) yield { ...packet, time: packet.time + offset! };
          else warn(FORMAT_CHANGES);
        }
      }
    }
    tracks.push(joinedAudio(track, rendition, packets));
  }
  return tracks;
}

/** The first lane has the picture. */
export async function openOnDemand(
  renditions: readonly RenditionLoader[],
  choice: TrackChoice,
  warn: Warn,
): Promise<Container> {
  const [main, ...others] = renditions.map((rendition) => new Segments(rendition, warn));
  const first = await main.first();
  const timeline = new Timeline(main, choice, warn);
  const { track: chosen } = await chooseVideoTrack(first, choice, false);
  const picture = pictureOf(chosen.video!(), main, timeline);
  await timeline.packetsIn(first);
  const rest = first.tracks.filter(({ info }) => info.kind !== 'audio');
  const tracks: ContainerTrack[] = rest.map((track) => ({
    info: track.info,
    video: track === chosen ? () => picture : undefined,
  }));
  for (const segments of [main, ...others]) tracks.push(...(await audioOf(segments, timeline, choice, warn)));
  const hasRuns = main.all[0].run !== main.all.at(-1)!.run;
  return {
    ...first,
    name: 'hls',
    tracks,
    programmes: [],
    extract: undefined,
    warnings: [...first.warnings, ...(hasRuns ? [DISCONTINUITY_WARNING] : [])],
    mayBeJoined: false,
    maxPause: Infinity,
    isCutOff: () => false,
  };
}
