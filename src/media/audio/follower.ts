import type { Clock } from '../video/clock.js';

/** Audio that steps back within this distance of a small video discontinuity has crossed it. */
const MAX_APART_SECONDS = 1;

/**
 * Maps an audio track's timestamps, in order, to the video's timeline. Audio discontinuities are slightly offset from
 * the video's, so at each one the best-fitting video period is chosen. Reading starts at the byte `position`.
 */
export function followerOf(clock: Clock, position: number): (time: number) => number {
  let periodStart = position;
  let offset = clock.offsetAt(position);
  let last = null as number | null;
  let step = 0;
  return (time) => {
    if (last !== null && clock.isDiscontinuity(last, time, 0)) {
      const expected = last + offset + step;
      const errorAt = (at: number) => Math.abs(time + clock.offsetAt(at) - expected);
      const later = clock.discontinuities.map((one) => one.position).filter((at) => at > periodStart);
      const best = later.reduce((nearest, at) => (errorAt(at) < errorAt(nearest) ? at : nearest), periodStart);
      // Playback can reach a discontinuity before the video has. The audio then simply continues.
      offset = best === periodStart && time < last ? expected - time : clock.offsetAt(best);
      periodStart = best;
    } else if (last !== null) {
      // A small discontinuity may not appear in the audio timestamps at all.
      const next = clock.discontinuities.find((one) => one.position > periodStart);
      if (
        next?.smallStepTo !== undefined &&
        time >= next.smallStepTo + (time < last ? -MAX_APART_SECONDS : next.shift)
      ) {
        periodStart = next.position;
        offset = clock.offsetAt(periodStart);
      }
      step = time - last;
    }
    last = time;
    return time + offset;
  };
}
