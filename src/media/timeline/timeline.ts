// The timeline maps every track's timestamps to one continuous time, by placing the input's periods end to end.
// `VideoClock` decides where a period ends, and `AudioClock` which period a packet belongs to. Files, pipes, HLS, the
// system decoder and playback all use these two, so the same packets get the same times however they arrive.
import { lastPassing } from '../clip/clip.js';

/** In a broadcast, a longer gap in all tracks is a discontinuity. ffmpeg uses the same threshold. */
export const MAX_PAUSE_SECONDS = 10;
/** MPEG timestamps have 33 bits at 90 kHz. */
const WRAP_SECONDS = 2 ** 33 / 90000;

/** The whole number of wraparounds, in seconds, that brings `time` nearest to `reference`. */
export const wrapTowards = (reference: number, time: number): number =>
  WRAP_SECONDS * Math.round((reference - time) / WRAP_SECONDS) || 0;

export interface Discontinuity {
  readonly position: number;
  /** Added to all timestamps from `position` on. */
  readonly shift: number;
  /** The timestamps only wrap around, and the period goes on. */
  readonly isWrap?: boolean;
}

/** The discontinuities found so far. The first measurement of each is kept, so that every read gives the same times. */
export class Timeline {
  /** In file order. */
  readonly discontinuities: Discontinuity[] = [];

  /** @param maxPause A longer gap is a discontinuity. Null if the timestamps are known to be continuous. */
  constructor(public maxPause: number | null) {}

  get isJoined(): boolean {
    return this.discontinuities.some(({ isWrap }) => !isWrap);
  }

  private lastIndexBy(position: number): number {
    return lastPassing(-1, this.discontinuities.length, (i) => this.discontinuities[i].position <= position);
  }

  offsetAt(position: number): number {
    return this.discontinuities.reduce((sum, one) => sum + (one.position <= position ? one.shift : 0), 0);
  }

  /** The one that lies after the packet at `before`, up to the packet at `position`. */
  between(before: number, position: number): Discontinuity | undefined {
    const found: Discontinuity | undefined = this.discontinuities[this.lastIndexBy(position)];
    return found?.position > before ? found : undefined;
  }

  add(discontinuity: Discontinuity): Discontinuity {
    this.discontinuities.splice(this.lastIndexBy(discontinuity.position) + 1, 0, discontinuity);
    return discontinuity;
  }
}

/** Measures how long the audio plays on between two video packets. That time is a gap in the video alone. */
export class AudioBridge {
  private from = NaN;
  private reached = NaN;

  audioAt(time: number): void {
    if (Number.isNaN(this.from)) this.from = this.reached = time;
    const step = time + wrapTowards(this.reached, time) - this.reached;
    if (step > 0 && step <= MAX_PAUSE_SECONDS) this.reached += step;
  }

  /** Returns the video packet's `knownGap`. */
  videoAt(decodeTime: number): number {
    const seconds = this.reached - this.from || 0;
    // The audio may be ahead, as when ffprobe lists a picture only after the next one has begun.
    if (!(decodeTime >= this.from && decodeTime <= this.reached)) this.reached = decodeTime;
    this.from = decodeTime;
    return seconds;
  }
}
