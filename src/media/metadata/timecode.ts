import type { ClipInfo, Ratio } from '../clip/clip.js';
import type { TimecodeClock } from './details.js';

export interface FrameTimecode extends TimecodeClock {
  readonly text: string;
  readonly frameNumber: number;
  readonly dropsFrames: boolean;
}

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

/** The timecode of the frame at a clip time. Null if the clip has none, or one that is invalid for its rate. */
export function timecodeAt(info: ClipInfo, time: number): FrameTimecode | null {
  const stated = info.inventory.timecode;
  if (stated === null) return null;
  const [frames, seconds] = info.frameRate;
  // A timecode track can count at a different rate from the video.
  const own = info.details.tracks.find((track) => track.timecode?.rate[0])?.timecode;
  const counter = own ?? { rate: info.frameRate, framesPerSecond: Math.round(frames / seconds) };
  const { rate, framesPerSecond } = counter;
  const first = parseTimecode(stated, framesPerSecond);
  if (!first) return null;
  const { dropsFrames } = first;
  // A quarter of a frame allows for a rounded timestamp.
  const passed = Math.floor(((time + seconds / frames / 4) * rate[0]) / rate[1]);
  const day = parseTimecode(`24:00:00${dropsFrames ? ';' : ':'}00`, framesPerSecond)!.frameNumber;
  const frameNumber = first.frameNumber < day ? (first.frameNumber + passed) % day : first.frameNumber + passed;
  const text = timecode(frameNumber, [framesPerSecond, 1], dropsFrames);
  return { ...counter, text, frameNumber, dropsFrames };
}

/** The same hours, minutes and seconds, with the frames counted at another rate. */
export function timecodeAtRate(from: FrameTimecode, rate: Ratio): FrameTimecode {
  const framesPerSecond = Math.round(rate[0] / rate[1]);
  const [, time, frame] = /^(.*)[:;](\d+)$/.exec(from.text)!;
  const scaled = String(Math.floor((Number(frame) * framesPerSecond) / from.framesPerSecond)).padStart(2, '0');
  const separator = from.dropsFrames && rate[1] === 1001 ? ';' : ':';
  const { frameNumber, dropsFrames } = parseTimecode(`${time}${separator}${scaled}`, framesPerSecond)!;
  return { rate, framesPerSecond, text: timecode(frameNumber, rate, dropsFrames), frameNumber, dropsFrames };
}
