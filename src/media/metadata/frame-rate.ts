import type { Ratio } from '../clip/clip.js';

/** The default frame duration, in seconds. */
export const DEFAULT_FRAME_DURATION = 1 / 25;

export function reduced([a, b]: Ratio): Ratio {
  let x = a;
  let y = b;
  while (y) [x, y] = [y, x % y];
  return [a / x, b / x];
}

/** The nearest integer rate, and the nearest NTSC (1000/1001) rate. */
const standardRatesNear = (rate: number): Ratio[] => [
  [Math.round(rate), 1],
  [Math.round(rate * 1.001) * 1000, 1001],
];

const MILLISECONDS = 1000;

/** The effective timescale. A remux from Matroska has millisecond timestamps, whatever its timescale. */
export function resolutionOf(times: ArrayLike<number>, timescale: number): number {
  if (timescale <= MILLISECONDS) return timescale;
  for (let i = 1; i < times.length; i++) {
    const ms = (times[i] - times[0]) * MILLISECONDS;
    if (Math.abs(ms - Math.round(ms)) > MILLISECONDS / timescale) return timescale;
  }
  return MILLISECONDS;
}

/** The timestamp tolerance of a constant rate, in seconds. It is capped so that coarse ticks hide no dropped frame. */
export const timestampTolerance = (rate: number, timescale: number): number => Math.min(1.01 / timescale, 0.25 / rate);

/**
 * The constant frame rate that fits these ascending timestamps, or null if the rate is variable.
 * Millisecond timestamps fit many rates, so `stated` is tried first, then the standard rates.
 */
export function constantRate(times: ArrayLike<number>, timescale: number, stated?: Ratio): Ratio | null {
  const steps = times.length - 1;
  const span = times[steps] - times[0];
  if (!(span > 0)) return null;
  const rate = steps / span;
  const maxError = ([frames, seconds]: Ratio) => {
    let worst = 0;
    for (let i = 0; i <= steps; i++) worst = Math.max(worst, Math.abs(times[i] - times[0] - (i * seconds) / frames));
    return worst;
  };
  const allowed = timestampTolerance(rate, resolutionOf(times, timescale));
  if (stated && maxError(stated) <= allowed) return stated;
  const measured: Ratio = [steps * timescale, Math.max(Math.round(span * timescale), 1)];
  const fitting = standardRatesNear(rate)
    .filter((candidate) => maxError(candidate) <= allowed)
    .sort((a, b) => maxError(a) - maxError(b));
  const found = fitting[0] ?? (maxError(measured) <= allowed ? measured : null);
  return found && reduced(found);
}

/** The constant rate if there is one, else the average. `duration` is the container's frame duration, or 0. */
export function nominalRate(times: ArrayLike<number>, timescale: number, duration: number): Ratio {
  const span = times[times.length - 1] - times[0];
  const step = span > 0 ? span / (times.length - 1) : duration || DEFAULT_FRAME_DURATION;
  const stated = standardRatesNear(1 / duration).find(
    ([frames, seconds]) => Math.abs((duration * frames) / seconds - 1) < 1e-5,
  );
  return (
    constantRate(span > 0 ? times : [0, step], timescale, stated && reduced(stated)) ??
    reduced([Math.max(Math.round(1000 / step), 1), 1000])
  );
}
