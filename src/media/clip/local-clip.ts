import type { Tags } from '../../conversion/tags.js';
import type { AudioTrack } from '../audio/audio-track.js';
import { SAME_TIME, type Clip, type Frame, type FrameRequest, type ListedFrame, type LiveStatus } from './clip.js';
import type { TrackInfo } from '../metadata/inventory.js';

/** A clip in this thread, whose packets are within reach. */
export interface LocalClip extends Clip {
  /** One for each of `info.audio`. */
  readonly audioTracks: readonly AudioTrack[];
  /** An attachment's content, by its number. */
  attachment?(number: number): Promise<Uint8Array>;
  /**
   * For a transport stream: these tracks alone, from a little before one time on the file's clock to a little after
   * another. Their clock has no jumps, and is `ahead` of the file's by so many seconds.
   */
  extract?(
    tracks: readonly TrackInfo[],
    from: number,
    until: number,
    ahead: number,
  ): AsyncGenerator<Uint8Array<ArrayBuffer>>;
  /** In presentation order, from the one that shows at `from`. It reads only as far as it is asked. Null for a pipe. */
  readonly list: ((from: number) => AsyncGenerator<ListedFrame>) | null;
  /** The same frames by the host's faster decoder, which throws a `SuspectDataError` where ours would tell of damage. */
  systemFrames?(request: FrameRequest): AsyncGenerator<Frame>;
  /** For one that goes on until it is stopped. */
  readonly live?: {
    /** Ends its frames and its sound, as if its source had. */
    finish(): void;
    /** After that, leaves out what has arrived and still waits. */
    cut?(): void;
    status?(): LiveStatus;
    /** The time that a view has reached. Frames that are too late for it are dropped. */
    follow?(time: number): void;
    /** Of its frames, in place of decoding them. */
    times?(): AsyncGenerator<number>;
  };
  /** Whether the browser has a decoder for `approximate` requests. */
  canApproximate(): Promise<boolean>;
}

/** For a clip of evenly spaced frames, each of which stands alone. */
export function evenFrames(
  count: number,
  step: number,
): Pick<LocalClip, 'timeline'> & { list: NonNullable<LocalClip['list']> } {
  return {
    timeline: async () => ({ times: Float64Array.from({ length: count }, (_, i) => i * step), end: count * step }),
    async *list(from) {
      for (let number = Math.min(Math.floor((from + SAME_TIME) / step), count - 1); number < count; number++)
        yield { time: number * step, duration: step, number, keyTime: number * step };
    },
  };
}

/** A still is a clip of one frame. */
export const STILL = { frameRate: [25, 1], timescale: 25, duration: 1 / 25 } as const;

/** `decode` gives undefined if the decoder rejects it. */
export function stillFrames(
  tags: Tags,
  decode: () => Promise<Pick<Frame, 'picture' | 'damaged'> | undefined>,
): Omit<LocalClip, 'info'> {
  return {
    audioTracks: [],
    async *frames() {
      const decoded = await decode();
      if (decoded) yield { time: 0, duration: STILL.duration, tags, ...decoded };
    },
    ...evenFrames(1, STILL.duration),
    canApproximate: async () => false,
    close() {},
  };
}

/** Shorter GOPs are joined, so that starting a decoder costs little beside them. */
export const MIN_GROUP_FRAMES = 8;
const MAX_LISTED_FRAMES = 300;

/** The GOP that shows at a time. Its end is Infinity if it is the last, or far off. */
export async function groupAt(
  list: NonNullable<LocalClip['list']>,
  time: number,
): Promise<{ from: number; until: number }> {
  let from = time;
  let keyTime = NaN;
  let count = 0;
  for await (const frame of list(time)) {
    if (count === 0) from = Math.min(frame.keyTime, time);
    if (count >= MIN_GROUP_FRAMES && frame.keyTime !== keyTime) return { from, until: frame.time };
    if (++count === MAX_LISTED_FRAMES) break;
    keyTime = frame.keyTime;
  }
  return { from, until: Infinity };
}
