import type { Ratio } from '../media/clip.js';

/** hh:mm:ss:ff, without dropped numbers, as editors count by default. */
export function timecode(frameNumber: number, [frames, seconds]: Ratio): string {
  const rate = Math.max(Math.round(frames / seconds), 1);
  const whole = Math.floor(frameNumber / rate);
  return [whole / 3600, (whole / 60) % 60, whole % 60, frameNumber % rate]
    .map((part) => String(Math.floor(part)).padStart(2, '0'))
    .join(':');
}
