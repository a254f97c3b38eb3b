// A live stream as a clip. A reader for each source fills the packet queue, and decoding drains it.
import { InputError, diagnosticOf, messageOf, warning } from '../../errors.js';
import { inMemory } from '../io/block-cache.js';
import type { TrackChoice } from '../clip/clip.js';
import { tracksOf, type Container, type ContainerTrack } from '../containers/container.js';
import { readContainer } from '../containers/read-container.js';
import { clipOf } from '../clip/demuxed-clip.js';
import { withInfo, type LocalClip } from '../clip/local-clip.js';
import { asInputError, inStream } from '../checks/input-errors.js';
import { TIMEOUTS, type Listener } from '../streams/fetcher.js';
import { audioPackets, joinedAudio, joinedVideo, videoPackets } from '../streams/parts.js';
import type { AudioRendition } from '../streams/playlist.js';
import { chooseVideoTrack, type ChosenVideo } from '../video/choose-track.js';
import { Reader } from '../video/reader.js';
import type { Part, Parts } from './arriving-parts.js';
import { openLiveVideo } from './live-video.js';
import { PacketQueue, type AudioQueue } from './packet-queue.js';

/** The first source has the video. Any others are separate audio renditions. */
interface LiveSource {
  readonly parts: Parts;
  readonly rendition?: AudioRendition;
}

export interface LiveOptions {
  readonly name: string;
  readonly choice: TrackChoice;
  readonly listener: Listener;
  /** The duration that arrives at once, if known. */
  readonly burstSeconds?: number;
  /** The source accepts backpressure, as a pipe does, so nothing is lost by falling behind. */
  readonly acceptsBackpressure?: boolean;
}

/** How long to wait for an audio track's first packet: this much video, and then this much real time. */
const AUDIO_WAIT = { seconds: 2, ms: 1500 };
/** The number of packets after which drifting audio timestamps are accepted. More would delay the audio. */
const AUDIO_LOOKAHEAD = 3;
const MAX_BEHIND = { seconds: 15, bursts: 4 };
const FALLS_BEHIND = warning(
  'falling-behind',
  'The stream arrives faster than it is converted, so parts of a live stream may be lost. Choose a smaller rendition or a smaller output size.',
);
const CUT_OFF = warning('input-truncated', 'The stream ends in the middle of a frame.');
const AUDIO_TRACK_ADDED = warning(
  'audio-track-added',
  'A new audio track appears partway through the stream. It is left out.',
);

class TrackReader {
  /** The first part, its chosen video unless this is an audio rendition, and its audio tracks with a queue for each. */
  first: { part: Part; chosen?: ChosenVideo; tracks: ContainerTrack[]; audioQueues: AudioQueue[] } | undefined;
  isOpening = true;

  constructor(
    readonly source: LiveSource,
    private readonly queue: PacketQueue,
    private readonly options: LiveOptions,
    private readonly onVideo: () => void,
  ) {}

  private async readVideo(track: ContainerTrack, { bytes }: Part): Promise<void> {
    for await (const packet of videoPackets(track, this.queue.descriptions)) {
      const shortReads = bytes?.shortReads;
      const data = (await packet.read()).slice();
      if (this.queue.hasEnded) return;
      if (bytes?.shortReads !== shortReads) return this.options.listener.warn(CUT_OFF);
      await this.queue.addVideo(packet, data);
      this.onVideo();
    }
  }

  private async read(part: Part): Promise<void> {
    const { queue, options } = this;
    const chosen = this.source.rendition ? undefined : await chooseVideoTrack(part.container, options.choice);
    const tracks = tracksOf(part.container, 'audio', chosen?.programme);
    const isFirst = !this.first;
    this.first ??= { part, chosen, tracks, audioQueues: tracks.map(() => queue.audioQueue()) };
    const { audioQueues } = this.first;
    if (tracks.length > audioQueues.length) options.listener.warn(AUDIO_TRACK_ADDED);
    const discontinuityCount = chosen ? queue.begin(part) : undefined;
    if (part.bytes) {
      part.bytes.waitForRoom = () => queue.waitForRoom();
      part.bytes.retainsAll = isFirst && this.isOpening;
    }
    const audio = async (track: ContainerTrack, i: number) => {
      for await (const packet of audioPackets(track)) {
        if (queue.hasEnded) return;
        queue.addAudio(audioQueues[i], packet, discontinuityCount);
      }
    };
    queue.changed.notify();
    const video = chosen && this.readVideo(chosen.track, part);
    await Promise.all([video, ...tracks.slice(0, audioQueues.length).map(audio)]);
    if (part.container.name === 'mpegts' && part.container.isCutOff()) options.listener.warn(CUT_OFF);
    await queue.waitForRoom();
  }

  async run(): Promise<void> {
    const { parts } = this.source;
    for (let next = await parts.next(); !next.done && !this.queue.hasEnded;)
      next = await this.read(next.value).then(
        () => (this.queue.hasEnded ? parts.return() : parts.next()),
        (error) => parts.throw(error),
      );
  }

  /** The first part's audio tracks, each reading from its queue. */
  async audioTracks(): Promise<ContainerTrack[]> {
    if (!this.first) return [];
    const { part, tracks, audioQueues } = this.first;
    // Mediabunny probes each track. It gets a copy of the buffered bytes, so that it cannot wait for more.
    const snapshot =
      part.bytes && tracks.length > 0 ? await readContainer(inMemory(part.bytes.buffered.slice())) : part.container;
    this.isOpening = false;
    if (part.bytes) part.bytes.retainsAll = false;
    return tracks.map((track, i) => {
      const whole = snapshot.tracks.find(({ info }) => info.id === track.info.id) ?? { info: track.info };
      const packets = audioQueues[i].format === undefined ? null : () => this.queue.audio(audioQueues[i]);
      return joinedAudio(whole, this.source.rendition, packets, AUDIO_LOOKAHEAD);
    });
  }
}

/** Warns if no video arrives for a while, unless the queue is full. */
function watchForStalls(queue: PacketQueue, { listener, burstSeconds = 0 }: LiveOptions) {
  const ms = (listener.timeouts ?? TIMEOUTS).stallMs + 2000 * burstSeconds;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const onStall = () => {
    if (queue.hasEnded) return;
    if (queue.isFull) return restart();
    const message = `The stream stalled at ${queue.describeTime(queue.edge)}: no video has arrived for ${ms / 1000} s.`;
    listener.warn(warning('stream-stalled', message));
  };
  const restart = () => {
    clearTimeout(timer);
    timer = setTimeout(onStall, ms);
  };
  return { restart, stop: () => clearTimeout(timer) };
}

async function waitForAudio(queue: PacketQueue, readers: readonly TrackReader[], origin: number): Promise<void> {
  const hasAll = () => readers.every(({ first }) => first?.audioQueues.every(({ format }) => format !== undefined));
  await queue.until(() => hasAll() || queue.isFull || queue.edge - origin > AUDIO_WAIT.seconds);
  const deadline = performance.now() + AUDIO_WAIT.ms * readers.length;
  while (!hasAll() && !queue.hasEnded && performance.now() < deadline)
    await queue.changed.wait(deadline - performance.now());
}

export async function openLive(sources: readonly LiveSource[], options: LiveOptions): Promise<LocalClip> {
  const { name, choice, listener, burstSeconds = 0 } = options;
  const queue = new PacketQueue(Boolean(choice.keepsUp), listener.warn);
  const stalls = watchForStalls(queue, options);
  let mayFallBehind = !choice.keepsUp && !options.acceptsBackpressure;
  const onVideo = () => {
    stalls.restart();
    if (!mayFallBehind || queue.backlog < MAX_BEHIND.seconds + MAX_BEHIND.bursts * burstSeconds) return;
    mayFallBehind = false;
    listener.warn(FALLS_BEHIND);
  };
  const readers = sources.map((source) => new TrackReader(source, queue, options, onVideo));
  let failure: Error | undefined;
  const close = () => {
    queue.end();
    stalls.stop();
  };
  const [videoDone, ...audioDone] = readers.map((reader, i) =>
    reader.run().catch((error: Error) => {
      if (queue.hasEnded) return;
      const cause = asInputError(inStream(error));
      if (i === 0) failure = cause;
      else
        listener.warn(
          warning('audio-ended', `The audio stops at ${queue.describeTime(queue.edge)}. ${messageOf(cause)}`),
        );
    }),
  );
  // Separate audio should end at about the same time as the video, so it gets one timeout to finish.
  void videoDone.then(async () => {
    const timer = setTimeout(close, failure ? 0 : (listener.timeouts ?? TIMEOUTS).timeoutMs);
    await Promise.all(audioDone);
    clearTimeout(timer);
    close();
  });

  try {
    await queue.until(() => queue.packets.length > 0);
    if (queue.packets.length === 0)
      throw new InputError('no-video', 'The stream ended before its first video frame. Check its source.');
    const { part, chosen } = readers[0].first!;
    const { track, programme } = chosen!;
    const stream = joinedVideo(track, queue.descriptions, {
      end: 0,
      packets: (from) => queue.videoPackets(from),
      cues: async () => ({ times: [], entries: [] }),
    });
    const { video, times, follow, progress } = await openLiveVideo(new Reader(stream, Infinity), queue, choice);
    await waitForAudio(queue, readers, video.picture.origin);
    const audioTracks: ContainerTrack[] = [];
    for (const reader of readers) audioTracks.push(...(await reader.audioTracks()));
    const queuedAudio = tracksOf(part.container, 'audio', programme);
    const container: Container = {
      ...part.container,
      tracks: [...part.container.tracks.filter((one) => !queuedAudio.includes(one)), ...audioTracks],
      programmes: readers.length > 1 ? [] : part.container.programmes,
      extract: undefined,
      isCutOff: () => false,
    };
    const opened = { container, chosen: track, video, hasDiscontinuities: false };
    const clip = await clipOf(readers.length > 1 ? opened : { ...opened, programme }, name, choice);
    if (choice.keepsUp) queue.startConsuming();
    const cut = () => {
      const seconds = queue.cut();
      const message = `The last ${seconds.toFixed(1)} s had arrived but were not yet converted, and are left out.`;
      if (seconds > 0) listener.warn(warning('backlog-dropped', message));
    };
    const status = () => ({ ...progress(), burstSeconds, failure: failure && diagnosticOf(failure) });
    /** In a job, an error ends the stream without throwing, so that the output so far is kept. */
    async function* frames(...request: Parameters<LocalClip['frames']>): ReturnType<LocalClip['frames']> {
      try {
        yield* clip.frames(...request);
      } catch (error) {
        if (choice.keepsUp) throw error;
        failure ??= inStream(error as Error);
        close();
        queue.cut();
      }
    }
    const live = { finish: close, cut, status, follow, times };
    return { ...withInfo(clip, { arrival: 'live' }), frames, live, close };
  } catch (error) {
    close();
    throw failure ?? (error instanceof InputError ? inStream(error) : asInputError(error));
  }
}
