import type { AudioTrack } from './audio/audio-track.js';
import { SAME_TIME, type Clip, type ListedFrame } from './clip.js';

/** A clip in this thread, whose packets are within reach. */
export interface LocalClip extends Clip {
  /** One for each of `info.audio`. */
  readonly audioTracks: readonly AudioTrack[];
  /** In presentation order, from the one that shows at `from`. It reads only as far as it is asked. Null for a pipe. */
  readonly list: ((from: number) => AsyncGenerator<ListedFrame>) | null;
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
