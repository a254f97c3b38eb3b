// Presents an ended (VOD) HLS playlist as one seekable container. Its timestamps are the segments' own, apart from one
// constant that starts them at the playlist's time.
import type { Warn } from '../../errors.js';
import { lastPassing, type TrackChoice } from '../clip/clip.js';
import { FormatList } from '../containers/audio-formats.js';
import { tracksOf, type AudioPacket, type Container, type ContainerTrack } from '../containers/container.js';
import type { Packet, TimelineSearch, VideoStream } from '../containers/container.js';
import { Strays } from '../containers/strays.js';
import { TrackSlots } from '../containers/track-slots.js';
import { MAX_PAUSE_SECONDS } from '../timeline/timeline.js';
import { chooseVideoTrack } from '../video/choose-track.js';
import { Descriptions, PlaylistGaps, audioPackets, hasAudioPackets, joinedTrack, joinedVideo } from './parts.js';
import { otherTracks, shifted, videoPackets } from './parts.js';
import type { RenditionLoader } from './rendition-loader.js';
import { SegmentSearch } from './segment-search.js';
import { POSITIONS_PER_SEGMENT, Segments, type Loaded } from './segments.js';

/** The first segment at or after a position. */
const indexFrom = (position: number) => Math.ceil(Math.max(position, 0) / POSITIONS_PER_SEGMENT);

interface Contents {
  readonly video: readonly Packet[];
  /** By slot. */
  readonly others: readonly (ContainerTrack | undefined)[];
}

/** What the renditions of one stream share. */
interface Stream {
  readonly choice: TrackChoice;
  readonly tracks: ContainerTrack[];
  readonly strays: Strays;
  readonly descriptions: Descriptions;
  readonly main: Segments;
  /** Added to every timestamp. */
  ahead: number;
}

class Rendition {
  private readonly slots = new TrackSlots();
  private readonly formats: FormatList[] = [];
  private readonly contents = new WeakMap<Container, Promise<Contents>>();
  private search: SegmentSearch | undefined;

  constructor(
    readonly segments: Segments,
    private readonly stream: Stream,
  ) {}

  private get isMain(): boolean {
    return this.segments === this.stream.main;
  }

  private addTrack(track: ContainerTrack, slot: number): FormatList {
    const formats = (this.formats[slot] = new FormatList());
    const packetAudio = { formats: () => formats.all, packets: this.audio.bind(this, slot) };
    const joined = joinedTrack(track, this.segments.rendition.rendition);
    this.stream.tracks.push(hasAudioPackets(track) ? { ...joined, packetAudio } : joined);
    return formats;
  }

  private async parse({ index, container }: Loaded): Promise<Contents> {
    const { choice, descriptions, strays } = this.stream;
    const chosen = this.isMain ? await chooseVideoTrack(container, choice) : undefined;
    const video: Packet[] = [];
    if (chosen) for await (const packet of videoPackets(chosen.track, descriptions)) video.push(packet);
    const found = otherTracks(container, chosen);
    const others: ContainerTrack[] = [];
    for (const [i, slot] of this.slots.assign(found.map(({ info }) => info)).entries()) {
      const track = (others[slot] = found[i]);
      const formats = this.formats[slot] ?? this.addTrack(track, slot);
      const inPart = track.packetAudio?.formats() ?? [(await audioPackets(track).next()).value?.format];
      for (const format of inPart) if (format) formats.add(format);
    }
    if (container.strays) strays.addAll(container.strays, index * POSITIONS_PER_SEGMENT);
    return { video, others };
  }

  contentsOf(loaded: Loaded): Promise<Contents> {
    if (!this.contents.has(loaded.container)) this.contents.set(loaded.container, this.parse(loaded));
    return this.contents.get(loaded.container)!;
  }

  /** The earliest video timestamp of a segment. */
  async startOf(loaded: Loaded): Promise<number | undefined> {
    const { video } = await this.contentsOf(loaded);
    return video.length > 0 ? video.reduce((min, { time }) => Math.min(min, time), Infinity) : undefined;
  }

  findDiscontinuities(timeline: TimelineSearch): Promise<void> {
    const startOf = (loaded: Loaded) => this.startOf(loaded);
    return (this.search = new SegmentSearch(this.segments, timeline, startOf)).start();
  }

  async *video(from: number, until = Infinity): ReturnType<VideoStream['packets']> {
    const { segments } = this;
    const { ahead } = this.stream;
    const [start, end] = [from, until].map(indexFrom);
    if (start < Math.min(end, segments.all.length)) await this.search?.locate(start);
    const gaps = new PlaylistGaps();
    let before: number | undefined;
    for await (const loaded of segments.parts(start, Math.max(end, start))) {
      const { index } = loaded;
      const { video } = await this.contentsOf(loaded);
      if (video.length === 0) continue;
      const missing = segments.starts[index] - segments.starts[(before ?? index - 1) + 1];
      const isSignalled = segments.all[index].discontinuity !== segments.all[before ?? index].discontinuity;
      const first = { resetsDecoder: isSignalled || missing > 0, restartsAfter: isSignalled ? missing : undefined };
      gaps.endSegment(missing);
      const entry = index * POSITIONS_PER_SEGMENT;
      for (const [i, packet] of video.entries()) {
        yield gaps.apply({ ...shifted(packet, ahead), entry, position: entry + i, ...(i === 0 && first) });
      }
      gaps.endSegment(segments.all[index].seconds);
      before = index;
    }
  }

  /** For a separate rendition: the segment that plays with a video segment. */
  private indexBeside(videoIndex: number): number {
    const { main } = this.stream;
    const sequence = main.all[videoIndex]?.discontinuity;
    const firstOfPeriod = this.segments.all.findIndex(({ discontinuity }) => discontinuity === sequence);
    return Math.max(this.segments.indexAt(main.starts[videoIndex]), firstOfPeriod);
  }

  private async *audio(slot: number, from: number, until: number): AsyncGenerator<AudioPacket> {
    const { segments, isMain } = this;
    const { main, ahead } = this.stream;
    const start = indexFrom(from);
    const [first, end] = isMain ? [start, indexFrom(until)] : [start > 0 ? this.indexBeside(start) : 0, Infinity];
    let sequence = segments.all[first]?.discontinuity;
    for await (const loaded of segments.parts(first, Math.max(first, end))) {
      const { video, others } = await this.contentsOf(loaded);
      const track = others[slot];
      const { discontinuity } = segments.all[loaded.index];
      // A separate rendition has no place among the video's packets, except where a tagged period starts in both.
      let beside = discontinuity === sequence ? -1 : main.all.findIndex((one) => one.discontinuity === discontinuity);
      sequence = discontinuity;
      for await (const packet of track ? audioPackets(track) : []) {
        const stored = packet.position;
        const inSegment = stored === undefined ? NaN : lastPassing(0, video.length, (i) => video[i].position <= stored);
        const position = isMain ? loaded.index * POSITIONS_PER_SEGMENT + inSegment : beside * POSITIONS_PER_SEGMENT;
        beside = -1;
        yield { ...packet, time: packet.time + ahead, position: position >= 0 ? position : undefined };
      }
    }
  }
}

/** The first rendition has the video. */
export async function openOnDemand(
  loaders: readonly RenditionLoader[],
  choice: TrackChoice,
  warn: Warn,
): Promise<Container> {
  const all = loaders.map((loader) => new Segments(loader, warn));
  const [main] = all;
  const first = await main.first();
  const { track: chosen } = await chooseVideoTrack(first.container, choice);
  const descriptions = new Descriptions();
  const stream: Stream = { choice, tracks: [], strays: new Strays(), descriptions, main, ahead: 0 };
  const renditions = all.map((segments) => new Rendition(segments, stream));
  const entries = main.all.map((_, i) => i * POSITIONS_PER_SEGMENT);
  const video = joinedVideo(chosen, descriptions, {
    end: entries.length * POSITIONS_PER_SEGMENT,
    packets: (from, until) => renditions[0].video(from, until),
    cues: async () => ({ times: main.starts.slice(0, -1), entries, areContinuous: true }),
  });
  for (const track of tracksOf(first.container, 'video'))
    stream.tracks.push({ info: track.info, video: track === chosen ? () => video : undefined });
  for await (const loaded of main.parts(first.index)) {
    const start = await renditions[0].startOf(loaded);
    stream.ahead = main.starts[loaded.index] - (start ?? 0);
    if (start !== undefined) break;
  }
  for (const rendition of renditions.slice(1)) await rendition.contentsOf(await rendition.segments.first());
  return {
    ...first.container,
    name: 'hls',
    tracks: stream.tracks,
    programmes: [],
    extract: undefined,
    survey: undefined,
    strays: stream.strays,
    findDiscontinuities: (timeline) => renditions[0].findDiscontinuities(timeline),
    mayBeJoined: true,
    maxPause: MAX_PAUSE_SECONDS,
    isCutOff: () => false,
  };
}
