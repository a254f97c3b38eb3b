import type { Ratio } from './clip.js';

export function reduced([a, b]: Ratio): Ratio {
  let [x, y] = [a, b];
  while (y) [x, y] = [y, x % y];
  return [a / x, b / x];
}

/**
 * The frame rate that these rising times keep to within a tick, or null if they are uneven.
 * Matroska's millisecond ticks blur a rate, so the usual ones are tried first.
 */
export function steadyRate(times: ArrayLike<number>, timescale: number): Ratio | null {
  const steps = times.length - 1;
  const span = times[steps] - times[0];
  if (!(span > 0)) return null;
  const rate = steps / span;
  const misfit = ([frames, seconds]: Ratio) => {
    let worst = 0;
    for (let i = 0; i <= steps; i++) worst = Math.max(worst, Math.abs(times[i] - times[0] - (i * seconds) / frames));
    return worst * timescale;
  };
  // A coarse tick, such as one a frame, must not excuse a dropped frame.
  const allowed = Math.min(1.01, (0.25 * timescale) / rate);
  const usual: Ratio[] = [
    [Math.round(rate), 1],
    [Math.round(rate * 1.001) * 1000, 1001],
  ];
  const measured: Ratio = [steps * timescale, Math.max(Math.round(span * timescale), 1)];
  const fitting = usual.filter((candidate) => misfit(candidate) <= allowed).sort((a, b) => misfit(a) - misfit(b));
  const found = fitting[0] ?? (misfit(measured) <= allowed ? measured : null);
  return found && reduced(found);
}

/** The steady rate if there is one, else the average. */
export function nominalRate(times: ArrayLike<number>, timescale: number, lastDuration: number): Ratio {
  const span = times[times.length - 1] - times[0];
  const step = span > 0 ? span / (times.length - 1) : lastDuration || 1 / 25;
  return steadyRate(span > 0 ? times : [0, step], timescale) ?? reduced([Math.max(Math.round(1000 / step), 1), 1000]);
}
