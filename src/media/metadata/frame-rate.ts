import type { Ratio } from '../clip/clip.js';

/** A frame's duration in seconds, where nothing says it. */
export const UNKNOWN_STEP = 1 / 25;

export function reduced([a, b]: Ratio): Ratio {
  let x = a;
  let y = b;
  while (y) [x, y] = [y, x % y];
  return [a / x, b / x];
}

/** Whole rates, and those that NTSC made a thousandth slower. */
const defaultRatesNear = (rate: number): Ratio[] => [
  [Math.round(rate), 1],
  [Math.round(rate * 1.001) * 1000, 1001],
];

const MILLISECONDS = 1000;

/** Ticks a second that these times really have. A remux from Matroska keeps its milliseconds, on a finer clock. */
export function resolutionOf(times: ArrayLike<number>, timescale: number): number {
  if (timescale <= MILLISECONDS) return timescale;
  for (let i = 1; i < times.length; i++) {
    const ms = (times[i] - times[0]) * MILLISECONDS;
    if (Math.abs(ms - Math.round(ms)) > MILLISECONDS / timescale) return timescale;
  }
  return MILLISECONDS;
}

/** In seconds, how far from its place a frame of a steady rate may be. A coarse tick must not excuse a dropped frame. */
export const allowedMisfit = (rate: number, timescale: number): number => Math.min(1.01 / timescale, 0.25 / rate);

/**
 * The frame rate that these rising times keep to within a tick, or null if they are uneven.
 * Matroska's millisecond ticks blur a rate, so the usual ones are tried first, and before them the one `stated`.
 */
export function steadyRate(times: ArrayLike<number>, timescale: number, stated?: Ratio): Ratio | null {
  const steps = times.length - 1;
  const span = times[steps] - times[0];
  if (!(span > 0)) return null;
  const rate = steps / span;
  const misfit = ([frames, seconds]: Ratio) => {
    let worst = 0;
    for (let i = 0; i <= steps; i++) worst = Math.max(worst, Math.abs(times[i] - times[0] - (i * seconds) / frames));
    return worst;
  };
  const allowed = allowedMisfit(rate, resolutionOf(times, timescale));
  if (stated && misfit(stated) <= allowed) return stated;
  const measured: Ratio = [steps * timescale, Math.max(Math.round(span * timescale), 1)];
  const fitting = defaultRatesNear(rate)
    .filter((candidate) => misfit(candidate) <= allowed)
    .sort((a, b) => misfit(a) - misfit(b));
  const found = fitting[0] ?? (misfit(measured) <= allowed ? measured : null);
  return found && reduced(found);
}

/** The steady rate if there is one, else the average. `duration` is a frame's as the container has it, or 0. */
export function nominalRate(times: ArrayLike<number>, timescale: number, duration: number): Ratio {
  const span = times[times.length - 1] - times[0];
  const step = span > 0 ? span / (times.length - 1) : duration || UNKNOWN_STEP;
  const stated = defaultRatesNear(1 / duration).find(
    ([frames, seconds]) => Math.abs((duration * frames) / seconds - 1) < 1e-5,
  );
  return (
    steadyRate(span > 0 ? times : [0, step], timescale, stated && reduced(stated)) ??
    reduced([Math.max(Math.round(1000 / step), 1), 1000])
  );
}
