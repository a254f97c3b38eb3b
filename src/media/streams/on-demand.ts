// Presents an ended (VOD) HLS playlist as one seekable container. Segments are fetched on demand.
import { InputError, warning, type Warn } from '../../errors.js';
import { formatTime } from '../../wording.js';
import type { TrackChoice } from '../clip/clip.js';
import {
  SINGLE_RECORDING,
  tracksOf,
  type Container,
  type ContainerTrack,
  type Packet,
  type VideoStream,
} from '../containers/container.js';
import { DEFAULT_FRAME_DURATION } from '../metadata/frame-rate.js';
import { DISCONTINUITY_WARNING } from '../checks/input-errors.js';
import { chooseVideoTrack } from '../video/choose-track.js';
import { MAX_MISSING_SEGMENTS, tooManyMissing, type RenditionLoader, type Missing } from './rendition-loader.js';
import { AUDIO_FORMAT_CHANGED, Descriptions, audioPackets, joinedAudio, joinedVideo, videoPackets } from './parts.js';

/** A packet's position is its segment's index times this, plus its index within the segment. */
const POSITIONS_PER_SEGMENT = 2 ** 24;
/** The video, frame list and audio readers are at slightly different positions. */
const CACHED_SEGMENTS = 4;
/** A larger offset from the playlist's time is a discontinuity. It grows per segment, as durations are rounded. */
const DRIFT_TOLERANCE = { seconds: 0.75, eachSegment: 0.02, eachWholeSecond: 0.5 };
/** Audio can be in the segment before or after that of its video. */
const AUDIO_LEAD_SECONDS = 1;

class Segments {
  /** Each segment's start time according to the playlist, then the end time. */
  readonly starts = [0];
  private readonly cache = new Map<number, Promise<Container | Missing>>();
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
    const index = this.all.findLastIndex((_, i) => this.starts[i] <= time);
    return Math.max(index, 0);
  }

  private async read(index: number): Promise<Container | Missing> {
    const reading = this.cache.get(index) ?? this.rendition.read(this.all[index]);
    this.cache.delete(index);
    this.cache.set(index, reading);
    if (this.cache.size > CACHED_SEGMENTS) this.cache.delete(this.cache.keys().next().value!);
    return reading;
  }

  /** Yields the segments that load, from `from` up to but excluding `until`, which may be lower. */
  async *parts(from: number, until = this.all.length): AsyncGenerator<{ index: number; container: Container }> {
    for (let index = from, lost = 0; index !== until && this.all[index]; index += Math.sign(until - from)) {
      const part = this.missing.get(index) ?? (await this.read(index));
      if (!('fault' in part)) {
        lost = 0;
        yield { index, container: part };
        continue;
      }
      if (!this.all[index].isGap && ++lost === Math.min(MAX_MISSING_SEGMENTS, this.all.length)) {
        this.missing.clear();
        this.cache.clear();
        throw tooManyMissing(part.message);
      }
      const where = `${formatTime(this.starts[index])} to ${formatTime(this.starts[index + 1])}`;
      const message = `${this.rendition.nameOf(this.all[index])} is missing (${part.fault}), which leaves a gap from ${where}.`;
      if (!this.missing.has(index)) this.warn(warning('segment-missing', message));
      this.missing.set(index, part);
    }
  }

  async first(): Promise<Container> {
    for await (const { container } of this.parts(0)) return container;
    throw new InputError('invalid-playlist', 'The playlist has no segments. Check it in another player.');
  }
}

/** Maps each segment's timestamps to playlist time, which is continuous from 0. */
class Timeline {
  readonly descriptions = new Descriptions();
  /** By discontinuity sequence number: the timestamp offset, and the index and time of the segment that gave it. */
  private readonly anchors: Partial<Record<number, ReturnType<Timeline['anchor']>>> = {};

  constructor(
    private readonly segments: Segments,
    private readonly choice: TrackChoice,
    private readonly warn: Warn,
  ) {}

  async packetsIn(container: Container): Promise<Packet[]> {
    const packets: Packet[] = [];
    const { track } = await chooseVideoTrack(container, this.choice);
    for await (const packet of videoPackets(track, this.descriptions)) packets.push(packet);
    return packets;
  }

  private async spanOf(container: Container): Promise<{ start: number; end: number } | null> {
    const packets = (await this.packetsIn(container)).sort((a, b) => a.time - b.time);
    if (packets.length === 0) return null;
    const first = packets[0];
    const last = packets.at(-1)!;
    const step = last.duration || (last.time - first.time) / (packets.length - 1) || DEFAULT_FRAME_DURATION;
    return { start: first.time, end: last.time + step };
  }

  /** Uses the previous segment's real end, which is more accurate than the sum of rounded durations. */
  private async startOf(index: number): Promise<number> {
    for await (const before of this.segments.parts(index - 1, index - 2)) {
      const span = await this.spanOf(before.container);
      if (span) return span.end + (await this.offsetOf(before.index, before.container));
    }
    return this.segments.starts[index];
  }

  private async anchor(sequence: number): Promise<{ offset: number; index: number; start: number } | null> {
    const { all } = this.segments;
    const first = all.findIndex((segment) => segment.discontinuity === sequence);
    const last = all.findLastIndex((segment) => segment.discontinuity === sequence);
    for await (const { index, container } of this.segments.parts(first, last + 1)) {
      const span = await this.spanOf(container);
      const start = await this.startOf(index);
      if (span) return { offset: start - span.start, index, start };
    }
    return null;
  }

  anchorOf(sequence: number) {
    return (this.anchors[sequence] ??= this.anchor(sequence).catch((error) => {
      this.anchors[sequence] = undefined;
      throw error;
    }));
  }

  async offsetOf(index: number, container: Container): Promise<number> {
    const { all, starts } = this.segments;
    const anchor = await this.anchorOf(all[index].discontinuity);
    const span = await this.spanOf(container);
    if (!anchor || !span) return anchor?.offset ?? 0;
    const expected = anchor.start + starts[index] - starts[anchor.index];
    const isRounded =
      Number.isInteger(all[index].seconds) && Math.abs(span.end - span.start - all[index].seconds) > 0.01;
    const allowed =
      DRIFT_TOLERANCE.seconds +
      (index - anchor.index) * (isRounded ? DRIFT_TOLERANCE.eachWholeSecond : DRIFT_TOLERANCE.eachSegment);
    if (Math.abs(span.start + anchor.offset - expected) <= allowed) return anchor.offset;
    this.warn(DISCONTINUITY_WARNING);
    return expected - span.start;
  }
}

function videoOf(first: ContainerTrack, segments: Segments, timeline: Timeline): VideoStream {
  async function* packets(from: number, until = Infinity): AsyncGenerator<Packet> {
    const [start, end] = [from, until].map((position) => Math.ceil(Math.max(position, 0) / POSITIONS_PER_SEGMENT));
    let before = start - 1;
    for await (const { index, container } of segments.parts(start, Math.max(end, start))) {
      const offset = await timeline.offsetOf(index, container);
      const entry = index * POSITIONS_PER_SEGMENT;
      const startsPeriod =
        index > before + 1 || segments.all[index].discontinuity !== segments.all[before]?.discontinuity;
      for (const [i, packet] of (await timeline.packetsIn(container)).entries()) {
        const place = { entry, position: entry + i, time: packet.time + offset, decodeTime: undefined };
        yield { ...packet, ...place, resetsDecoder: startsPeriod && i === 0 };
      }
      before = index;
    }
  }
  const entries = segments.all.map((_, i) => i * POSITIONS_PER_SEGMENT);
  const cues = async () => ({ times: segments.starts.slice(0, -1), entries });
  return joinedVideo(first, timeline.descriptions, { end: entries.length * POSITIONS_PER_SEGMENT, packets, cues });
}

async function audioOf(segments: Segments, timeline: Timeline, choice: TrackChoice, warn: Warn) {
  const { rendition } = segments.rendition;
  const tracksIn = async (container: Container) =>
    tracksOf(container, 'audio', rendition ? undefined : (await chooseVideoTrack(container, choice)).programme);
  const tracks: ContainerTrack[] = [];
  for (const [i, track] of (await tracksIn(await segments.first())).entries()) {
    let format = (await audioPackets(track).next()).value?.format as string | undefined;
    async function* packets(from: number) {
      for await (const { index, container } of segments.parts(segments.indexAt(from - AUDIO_LEAD_SECONDS))) {
        const segmentTrack = (await tracksIn(container)).at(i);
        const offset = rendition
          ? (await timeline.anchorOf(segments.all[index].discontinuity))?.offset
          : await timeline.offsetOf(index, container);
        if (!segmentTrack || offset === undefined) continue;
        for await (const packet of audioPackets(segmentTrack)) {
          if (packet.format === (format ??= packet.format)) yield { ...packet, time: packet.time + offset };
          else warn(AUDIO_FORMAT_CHANGED);
        }
      }
    }
    tracks.push(joinedAudio(track, rendition, packets));
  }
  return tracks;
}

/** The first rendition has the video. */
export async function openOnDemand(
  renditions: readonly RenditionLoader[],
  choice: TrackChoice,
  warn: Warn,
): Promise<Container> {
  const [main, ...others] = renditions.map((rendition) => new Segments(rendition, warn));
  const first = await main.first();
  const timeline = new Timeline(main, choice, warn);
  const { track: chosen } = await chooseVideoTrack(first, choice);
  const videoStream = videoOf(chosen, main, timeline);
  await timeline.packetsIn(first);
  const rest = first.tracks.filter(({ info }) => info.kind !== 'audio');
  const tracks: ContainerTrack[] = rest.map((track) => ({
    info: track.info,
    video: track === chosen ? () => videoStream : undefined,
  }));
  for (const segments of [main, ...others]) tracks.push(...(await audioOf(segments, timeline, choice, warn)));
  const hasDiscontinuities = main.all[0].discontinuity !== main.all.at(-1)!.discontinuity;
  return {
    ...first,
    name: 'hls',
    tracks,
    extract: undefined,
    warnings: [...first.warnings, ...(hasDiscontinuities ? [DISCONTINUITY_WARNING] : [])],
    ...SINGLE_RECORDING,
    isCutOff: () => false,
  };
}
