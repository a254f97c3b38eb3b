// A stream that is read once, as it arrives, as a clip. A pump for each track fills the tape, and decoding empties it.
import { InputError, diagnosticOf, messageOf, warning } from '../../errors.js';
import { inMemory } from '../io/block-cache.js';
import type { TrackChoice } from '../clip/clip.js';
import { UNCUT, type Container, type ContainerTrack, type VideoStream } from '../containers/container.js';
import { readContainer } from '../containers/read-container.js';
import { clipOf } from '../clip/demuxed-clip.js';
import type { LocalClip } from '../clip/local-clip.js';
import { asInputError, inStream } from '../checks/input-errors.js';
import { TIMEOUTS, type Listener } from '../streams/fetcher.js';
import { joinedAudio, picturePackets, audioIn, audioPackets } from '../streams/parts.js';
import type { AudioRendition } from '../streams/playlist.js';
import { chooseVideoTrack } from '../video/choose-track.js';
import { Reader } from '../video/reader.js';
import type { Part, Parts } from './arriving-parts.js';
import { LiveVideo } from './live-video.js';
import { PacketQueue, endedEarly, type AudioQueue } from './packet-queue.js';

/** The first has the picture. The others have sound that is kept apart from it. */
export interface LiveSource {
  readonly parts: Parts;
  readonly rendition?: AudioRendition;
}

interface Opening {
  readonly name: string;
  readonly choice: TrackChoice;
  readonly listener: Listener;
  /** How much arrives at a time, where that is known. */
  readonly burstSeconds?: number;
  /** It waits for us, as a pipe does, and may well be a file. */
  readonly waitsForever?: boolean;
}

/** A track that is listed but silent is waited for through this much of the picture, and then for this long. */
const AUDIO_WAIT = { seconds: 2, ms: 1500 };
/** Times that stray are followed after this many packets. More would delay the sound. */
const AUDIO_LOOKAHEAD = 3;
const MAX_BEHIND = { seconds: 15, bursts: 4 };
const FALLS_BEHIND = warning(
  'falling-behind',
  'The stream arrives faster than it is converted, so parts of a live stream may be lost. Choose a smaller rendition or a smaller output size.',
);
const CUT_OFF = warning('input-truncated', 'The stream ends in the middle of a frame.');

class TrackReader {
  /** The first part, and the tape of each of its audio tracks. */
  first: { part: Part; chosen?: ContainerTrack; audioQueues: AudioQueue[] } | undefined;
  isOpening = true;

  constructor(
    readonly source: LiveSource,
    private readonly queue: PacketQueue,
    private readonly opening: Opening,
    private readonly onPicture: () => void,
  ) {}

  private async pictures(track: ContainerTrack, { bytes }: Part): Promise<void> {
    for await (const packet of picturePackets(track, this.queue.descriptions)) {
      const shortReads = bytes?.shortReads;
      const data = (await packet.read()).slice();
      if (this.queue.hasEnded) return;
      if (bytes?.shortReads !== shortReads) return this.opening.listener.warn(CUT_OFF);
      await this.queue.addPicture(packet, data);
      this.onPicture();
    }
  }

  private async read(part: Part): Promise<void> {
    const { queue, opening } = this;
    const choice = this.source.rendition ? null : opening.choice;
    const chosen = choice ? (await chooseVideoTrack(part.container, choice, false)).track : undefined;
    const tracks = await audioIn(part.container, choice);
    const isFirst = !this.first;
    const { audioQueues } = (this.first ??= { part, chosen, audioQueues: tracks.map(() => queue.audioQueue()) });
    if (tracks.length > audioQueues.length)
      opening.listener.warn(
        warning('audio-track-added', 'A new audio track appears partway through the stream. It is left out.'),
      );
    const discontinuityCount = choice ? queue.begin(part) : undefined;
    if (part.bytes) Object.assign(part.bytes, { room: () => queue.room(), isHeld: isFirst && this.isOpening });
    const audio = async (track: ContainerTrack, i: number) => {
      for await (const packet of audioPackets(track)) {
        if (queue.hasEnded) return;
        queue.addAudio(audioQueues[i], packet, discontinuityCount);
      }
    };
    queue.changed.notify();
    await Promise.all([chosen && this.pictures(chosen, part), ...tracks.slice(0, audioQueues.length).map(audio)]);
    if (part.container.name === 'mpegts' && part.container.isCutOff()) opening.listener.warn(CUT_OFF);
    await queue.room();
  }

  async run(): Promise<void> {
    const { parts } = this.source;
    for (let next = await parts.next(); !next.done && !this.queue.hasEnded;)
      next = await this.read(next.value).then(
        () => (this.queue.hasEnded ? parts.return() : parts.next()),
        (error) => parts.throw(error),
      );
  }

  /** As they are listed, each with its tape behind it. */
  async audioTracks(): Promise<ContainerTrack[]> {
    if (!this.first) return [];
    const { part, audioQueues } = this.first;
    const { rendition } = this.source;
    const own = await audioIn(part.container, rendition ? null : this.opening.choice);
    // Mediabunny describes a track, and it must not wait for more than is there.
    const atHand =
      part.bytes && own.length > 0 ? await readContainer(inMemory(part.bytes.arrived.slice())) : part.container;
    this.isOpening = false;
    if (part.bytes) part.bytes.isHeld = false;
    return own.map((track, i) => {
      const whole = atHand.tracks.find(({ info }) => info.id === track.info.id) ?? { info: track.info };
      const packets = audioQueues[i].format === undefined ? null : () => this.queue.audio(audioQueues[i]);
      return joinedAudio(whole, rendition, packets, AUDIO_LOOKAHEAD);
    });
  }
}

/** Says so when no picture has come for a while, although there is room for one. */
function watchForStalls(queue: PacketQueue, { listener, burstSeconds = 0 }: Opening) {
  const ms = (listener.timeouts ?? TIMEOUTS).stallMs + 2000 * burstSeconds;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const onStall = () => {
    if (queue.hasEnded) return;
    if (queue.isFull) return feed();
    listener.warn(
      warning(
        'stream-stalled',
        `The stream stalled at ${queue.timeOf(queue.edge)}: no video has arrived for ${ms / 1000} s.`,
      ),
    );
  };
  const feed = () => {
    clearTimeout(timer);
    timer = setTimeout(onStall, ms);
  };
  return { feed, stop: () => clearTimeout(timer) };
}

async function waitForAudio(queue: PacketQueue, readers: readonly TrackReader[], origin: number): Promise<void> {
  const hasAll = () => readers.every(({ first }) => first?.audioQueues.every(({ format }) => format !== undefined));
  await queue.until(() => hasAll() || queue.isFull || queue.edge - origin > AUDIO_WAIT.seconds);
  let isLate = false;
  const timer = setTimeout(() => ((isLate = true), queue.changed.notify()), AUDIO_WAIT.ms * readers.length);
  await queue.until(() => hasAll() || isLate);
  clearTimeout(timer);
}

export async function openLive(sources: readonly LiveSource[], opening: Opening): Promise<LocalClip> {
  const { name, choice, listener, burstSeconds = 0 } = opening;
  const queue = new PacketQueue(Boolean(choice.keepsUp), listener.warn);
  const stalls = watchForStalls(queue, opening);
  let mayFallBehind = !choice.keepsUp && !opening.waitsForever;
  const onPicture = () => {
    stalls.feed();
    if (!mayFallBehind || queue.backlog < MAX_BEHIND.seconds + MAX_BEHIND.bursts * burstSeconds) return;
    mayFallBehind = false;
    listener.warn(FALLS_BEHIND);
  };
  const readers = sources.map((source) => new TrackReader(source, queue, opening, onPicture));
  let failure: Error | undefined;
  const close = () => (queue.end(), stalls.stop());
  const [picture, ...apart] = readers.map((reader, i) =>
    reader.run().catch((error: Error) => {
      if (queue.hasEnded) return;
      const cause = asInputError(inStream(error));
      if (i === 0) failure = cause;
      else listener.warn(warning('audio-ended', `The audio stops at ${queue.timeOf(queue.edge)}. ${messageOf(cause)}`));
    }),
  );
  // Sound that is kept apart ends about when the picture does.
  void picture.then(async () => {
    const timer = setTimeout(close, failure ? 0 : (listener.timeouts ?? TIMEOUTS).timeoutMs);
    await Promise.all(apart);
    clearTimeout(timer);
    close();
  });

  try {
    await queue.until(() => queue.packets.length > 0);
    if (queue.packets.length === 0) throw endedEarly();
    const { part, chosen } = readers[0].first!;
    const stream: VideoStream = {
      ...chosen!.video!(),
      descriptions: queue.descriptions.all,
      cuts: UNCUT,
      times: undefined,
      start: 0,
      end: 0,
      packets: (from) => queue.pictures(from),
      cues: async () => ({ times: [], entries: [] }),
    };
    const video = await LiveVideo.open(new Reader(stream, Infinity), queue, listener.warn, choice);
    await waitForAudio(queue, readers, video.picture.origin);
    const audioQueues: ContainerTrack[] = [];
    for (const reader of readers) audioQueues.push(...(await reader.audioTracks()));
    const { programme } = await chooseVideoTrack(part.container, choice, false);
    const isOwn = ({ info }: ContainerTrack) => info.kind === 'audio' && (programme?.tracks.includes(info.id!) ?? true);
    const container: Container = {
      ...part.container,
      tracks: [...part.container.tracks.filter((track) => !isOwn(track)), ...audioQueues],
      programmes: readers.length > 1 ? [] : part.container.programmes,
      extract: undefined,
      isCutOff: () => false,
    };
    const opened = {
      container,
      chosen: chosen!,
      programme: readers.length > 1 ? undefined : programme,
      video,
      hasDiscontinuities: false,
    };
    const clip = await clipOf(opened, name, choice);
    if (choice.keepsUp) queue.startUsing();
    const cut = () => {
      const seconds = queue.cut();
      if (seconds > 0)
        listener.warn(
          warning(
            'backlog-dropped',
            `The last ${seconds.toFixed(1)} s had arrived but were not yet converted, and are left out.`,
          ),
        );
    };
    const status = () => ({ ...video.status(), burstSeconds, failure: failure && diagnosticOf(failure) });
    /** A recording is kept as far as it has come. */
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
    return {
      ...clip,
      frames,
      info: { ...clip.info, arrival: 'live' },
      live: { finish: close, cut, status, follow: (time) => video.follow(time), times: () => video.times() },
      close,
    };
  } catch (error) {
    close();
    throw failure ?? (error instanceof InputError ? inStream(error) : asInputError(error));
  }
}
