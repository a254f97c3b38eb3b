import type { Ratio } from './clip.js';

/** hh:mm:ss:ff. Drop-frame timecode (SMPTE ST 12-1) passes over numbers at each minute but the tenth, and has a semicolon. */
export function timecode(frameNumber: number, [frames, seconds]: Ratio, dropsFrames = false): string {
  const rate = Math.max(Math.round(frames / seconds), 1);
  const dropped = dropsFrames ? 2 * Math.round(rate / 30) : 0;
  const minute = 60 * rate - dropped;
  const tenMinutes = 10 * minute + dropped;
  const minutesOver = Math.max(Math.floor(((frameNumber % tenMinutes) - dropped) / minute), 0);
  const number = frameNumber + dropped * (9 * Math.floor(frameNumber / tenMinutes) + minutesOver);
  const whole = Math.floor(number / rate);
  const [h, m, s, f] = [whole / 3600, (whole / 60) % 60, whole % 60, number % rate].map((part) =>
    String(Math.floor(part)).padStart(2, '0'),
  );
  return `${h}:${m}:${s}${dropsFrames ? ';' : ':'}${f}`;
}
