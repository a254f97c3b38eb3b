import type { Clock } from '../video/clock.js';

/** Sound that steps back no further than this before a slight jump of the picture's has made that jump. */
const MAX_APART_SECONDS = 1;

/**
 * Takes a track's times, one after another, to the picture's clock. The sound's jumps lie a little before or after the
 * picture's, so at each it goes on to the part of the picture that it fits best. `position` is where reading starts.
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
      // Playback can reach a jump before the picture has, and the sound then simply goes on.
      [part, offset] = [best, best === part && time < last ? wanted - time : clock.offsetAt(best)];
    } else if (last !== null) {
      // A slight jump may not show in the sound's times at all.
      const next = clock.discontinuities.find((jump) => jump.position > part);
      if (next?.slightAt !== undefined && time >= next.slightAt + (time < last ? -MAX_APART_SECONDS : next.shift))
        [part, offset] = [next.position, clock.offsetAt(next.position)];
      step = time - last;
    }
    last = time;
    return time + offset;
  };
}
