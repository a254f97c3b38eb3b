// A live stream as a clip. A reader for each source fills the packet queue, and decoding drains it.
import { InputError, diagnosticOf, messageOf, warning } from '../../errors.js';
import type { TrackChoice } from '../clip/clip.js';
import type { Container } from '../containers/container.js';
import { Strays } from '../containers/strays.js';
import { clipOf } from '../clip/demuxed-clip.js';
import { withInfo, type LocalClip } from '../clip/local-clip.js';
import { asInputError, backlogDropped, inStream } from '../checks/input-errors.js';
import { TIMEOUTS, type Listener } from '../streams/fetcher.js';
import { joinedVideo, otherTracks } from '../streams/parts.js';
import { Reader } from '../video/reader.js';
import { openLiveVideo } from './live-video.js';
import { PacketQueue } from './packet-queue.js';
import { SourceReader, type LiveSource } from './source-reader.js';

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
/** A job reads ahead while the input arrives this much faster than real time, as a piped file does. */
const READ_AHEAD = { speed: 4, ms: 100 };
const MAX_BEHIND = { seconds: 15, bursts: 4 };
const FALLS_BEHIND = warning(
  'falling-behind',
  'The stream arrives faster than it is converted, so parts of a live stream may be lost. Choose a smaller rendition or a smaller output size.',
);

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

async function waitForAudio(queue: PacketQueue, readers: readonly SourceReader[], origin: number): Promise<void> {
  const hasAll = () => readers.every(({ hasAllAudio }) => hasAllAudio);
  await queue.until(() => hasAll() || queue.isFull || queue.edge - origin > AUDIO_WAIT.seconds);
  const deadline = performance.now() + AUDIO_WAIT.ms * readers.length;
  while (!hasAll() && !queue.hasEnded && performance.now() < deadline)
    await queue.changed.wait(deadline - performance.now());
}

/** The inventory then includes the tracks and audio formats that appear in as much of the input as the queue holds. */
async function readAhead(queue: PacketQueue): Promise<void> {
  for (let edge = -Infinity; !queue.hasEnded && queue.edge - edge > (READ_AHEAD.speed * READ_AHEAD.ms) / 1000;) {
    edge = queue.edge;
    const deadline = performance.now() + READ_AHEAD.ms;
    while (!queue.hasEnded && performance.now() < deadline) await queue.changed.wait(deadline - performance.now());
  }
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
  const strays = new Strays();
  const readers = sources.map(
    (source) => new SourceReader(source, { queue, strays, choice, warn: listener.warn, onVideo }),
  );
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
    if (choice.startPoint && choice.startPoint.segment === part.segment) {
      await queue.until(() => readers[0].hasReadPart);
      queue.skipTo(choice.startPoint);
    }
    const { track, programme } = chosen!;
    const stream = joinedVideo(track, queue.descriptions, {
      end: 0,
      packets: (from) => queue.videoPackets(from),
      cues: async () => ({ times: [], entries: [] }),
    });
    const { video, times, follow, progress } = await openLiveVideo(new Reader(stream, null), queue, choice);
    await waitForAudio(queue, readers, video.picture.origin);
    if (options.acceptsBackpressure && !choice.keepsUp) await readAhead(queue);
    const joined = readers.flatMap((reader) => reader.listTracks());
    const replaced = otherTracks(part.container, chosen);
    const ids = [track, ...joined].map(({ info }) => info.id!);
    // Tracks of later parts belong to the programme too.
    const programmes = part.container.programmes.map((one) =>
      one === programme ? { ...one, tracks: [...new Set([...one.tracks, ...ids])] } : one,
    );
    const container: Container = {
      ...part.container,
      tracks: [...part.container.tracks.filter((one) => !replaced.includes(one)), ...joined],
      programmes: readers.length > 1 ? [] : programmes,
      extract: undefined,
      survey: undefined,
      strays,
      isCutOff: () => false,
    };
    const opened = { container, chosen: track, video, hasDiscontinuities: false };
    const own = container.programmes.find(({ number }) => number === programme?.number);
    const clip = await clipOf({ ...opened, programme: own }, name, choice);
    if (choice.keepsUp) queue.startConsuming();
    const cut = () => {
      const seconds = queue.cut();
      if (seconds > 0) listener.warn(backlogDropped(seconds));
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
    const unlisted = () => {
      for (const reader of readers) reader.collectUnlisted();
      return clip.unlisted!();
    };
    return { ...withInfo(clip, { arrival: 'live' }), frames, live, unlisted, close };
  } catch (error) {
    close();
    throw failure ?? (error instanceof InputError ? inStream(error) : asInputError(error));
  }
}
