import type { Ratio } from '../clip/clip.js';

const droppedPerMinute = (rate: number, dropsFrames: boolean) => (dropsFrames ? 2 * Math.round(rate / 30) : 0);

/** hh:mm:ss:ff. Drop-frame timecode (SMPTE ST 12-1) skips numbers each minute except every tenth, and has a ";". */
export function timecode(frameNumber: number, [frames, seconds]: Ratio, dropsFrames = false): string {
  const rate = Math.max(Math.round(frames / seconds), 1);
  const dropped = droppedPerMinute(rate, dropsFrames);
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

/** `rate` is the frames in one timecode second. Returns null for invalid text. */
export function parseTimecode(text: string, rate: number): { frameNumber: number; dropsFrames: boolean } | null {
  const [, ...fields] = /^(\d{1,3}):([0-5]\d):([0-5]\d)([:;.,])(\d{2,4})$/.exec(text.trim()) ?? [];
  const [h, m, s, , f] = fields.map(Number);
  if (!(f < rate)) return null;
  const minutes = 60 * h + m;
  const dropsFrames = fields[3] !== ':' && rate % 30 === 0;
  const dropped = droppedPerMinute(rate, dropsFrames) * (minutes - Math.floor(minutes / 10));
  return { frameNumber: (60 * minutes + s) * rate + f - dropped, dropsFrames };
}
