import type { Clock } from '../video/clock.js';

/** Audio that steps back within this distance of a small video discontinuity has crossed it. */
const MAX_APART_SECONDS = 1;

/**
 * Maps an audio track's timestamps, in order, to the video's timeline. Audio discontinuities are slightly offset from
 * the video's, so at each one the best-fitting video period is chosen. Reading starts at the byte `position`.
 */
export function followerOf(clock: Clock, position: number): (time: number) => number {
  let part = position;
  let offset = clock.offsetAt(position);
  let last = null as number | null;
  let step = 0;
  return (time) => {
    if (last !== null && clock.isDiscontinuity(last, time, 0)) {
      const wanted = last + offset + step;
      const misfit = (at: number) => Math.abs(time + clock.offsetAt(at) - wanted);
      const later = clock.discontinuities.map((jump) => jump.position).filter((at) => at > part);
      const best = later.reduce((nearest, at) => (misfit(at) < misfit(nearest) ? at : nearest), part);
      // Playback can reach a discontinuity before the video has. The audio then simply continues.
      offset = best === part && time < last ? wanted - time : clock.offsetAt(best);
      part = best;
    } else if (last !== null) {
      // A small discontinuity may not appear in the audio timestamps at all.
      const next = clock.discontinuities.find((jump) => jump.position > part);
      if (next?.slightAt !== undefined && time >= next.slightAt + (time < last ? -MAX_APART_SECONDS : next.shift)) {
        part = next.position;
        offset = clock.offsetAt(part);
      }
      step = time - last;
    }
    last = time;
    return time + offset;
  };
}
