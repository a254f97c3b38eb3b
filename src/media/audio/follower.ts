import type { Clock } from '../video/clock.js';

/** Where recordings are joined, their sound overlaps by less than this. */
const MOST_OVERLAP_SECONDS = 1;

/**
 * Takes a track's times, one after another, to the picture's clock. The sound's jumps lie a little before or after the
 * picture's, so at each it takes the part of the picture that it fits best. `position` is where reading starts.
 */
export function followerOf(clock: Clock, position: number): (time: number) => number {
  let offset = clock.offsetAt(position);
  let [last, step] = [null as number | null, 0];
  return (time) => {
    if (last !== null && clock.isJump(last, time, 0)) {
      const wanted = last + offset + step;
      const offsets = [offset, ...clock.jumps.map((jump) => clock.offsetAt(jump.position))];
      const fitting = offsets.filter(
        (one) => time + one > wanted - MOST_OVERLAP_SECONDS && (one !== offset || time > last!),
      );
      // Playback can reach a jump before the picture has, and the sound then simply goes on.
      offset = fitting.length > 0 ? Math.min(...fitting) : wanted - time;
    } else if (last !== null) step = time - last;
    last = time;
    return time + offset;
  };
}
