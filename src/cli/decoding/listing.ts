// Derives a track's presentation times from ffprobe's packet list, without decoding.
import { createInterface } from 'node:readline';
import type { SystemVideoInfo } from '../../media/system-decoder/api.js';
import { MAX_FRAMES, checkCount } from '../../media/checks/limits.js';
import { Clock } from '../../media/video/clock.js';
import { runFfmpeg, type FfmpegArguments } from '../ffmpeg.js';
import { cannotRead } from './ffprobe.js';

/** Times are in seconds, and NaN if unknown. */
export interface ListedPacket {
  readonly time: number;
  readonly decodeTime: number;
  readonly duration: number;
  readonly position: number;
  readonly isKey: boolean;
  /** Discarded by an edit list. */
  readonly isHidden: boolean;
}

export interface Listing extends Pick<SystemVideoInfo, 'times' | 'keys' | 'lastDuration' | 'discontinuities'> {
  /** Whether ffmpeg's decoded frames carry these timestamps. If not, frames are counted from the start. */
  readonly isTimed: boolean;
  /** The first packet is a key frame. */
  readonly startsCleanly: boolean;
}

/** `args` select the input and its stream. `tick` is the stream's time base, in seconds. */
export async function listPackets(program: string, args: FfmpegArguments, tick: number): Promise<ListedPacket[]> {
  const entries = ['-show_entries', 'packet=pts,dts,duration,pos,flags', '-of', 'compact'];
  const run = runFfmpeg(program, [...entries, ...args]);
  const packets: ListedPacket[] = [];
  try {
    for await (const line of createInterface(run.stdout)) {
      const [, pts, dts, duration, position, flags] =
        /^packet\|pts=(.*?)\|dts=(.*?)\|duration=(.*?)\|pos=(.*?)\|flags=(\w*)/.exec(line) ?? [];
      if (flags === undefined) continue;
      const [time, decodeTime, length] = [pts, dts, duration].map((ticks) => tick * Number(ticks));
      const marks = { isKey: flags.includes('K'), isHidden: flags.includes('D') };
      const packet = { time, decodeTime, duration: length || 0, position: Number(position), ...marks };
      checkCount('frames', packets.push(packet), MAX_FRAMES);
    }
    const cause = await run.ended;
    if (cause !== null) throw cannotRead(cause);
    return packets;
  } finally {
    await run.stop();
  }
}

/** Makes timestamps continuous across discontinuities, as in src/media/video/clock.ts. */
function closeDiscontinuities(packets: readonly ListedPacket[], step: number, maxPause: number) {
  const clock = new Clock(maxPause);
  let offset = 0;
  let last = NaN;
  let end = -Infinity;
  const placed = packets.map((packet) => {
    const { time, decodeTime: stored, position } = packet;
    if (clock.isDiscontinuity(last, stored, step)) {
      const shift = end - offset - (Number.isNaN(time) ? stored : time);
      clock.discontinuities.push({ position: position || 0, shift });
      offset += shift;
    }
    if (!Number.isNaN(stored)) last = stored;
    end = Math.max(end, offset + step + (Number.isNaN(time) ? last : time));
    return { ...packet, time: time + offset, decodeTime: stored + offset };
  });
  return { placed, discontinuities: clock.discontinuities };
}

interface ListingHints {
  /** The nominal frame duration. */
  readonly step: number;
  /** The timestamp of the first decodable frame. NaN if it has none. */
  readonly firstTime: number;
  readonly maxPause: number | null;
  /** The packets' presentation timestamps are wrongly in decode order. */
  readonly areTimesMisplaced: boolean;
}

export function listFrames(packets: readonly ListedPacket[], hints: ListingHints): Listing {
  const { step, firstTime, maxPause, areTimesMisplaced } = hints;
  const { placed, discontinuities } =
    maxPause === null ? { placed: packets, discontinuities: [] } : closeDiscontinuities(packets, step, maxPause);
  const firstKey = placed.findIndex(({ isKey }) => isKey);
  const decodable = placed.slice(Math.max(firstKey, 0));
  const shown = decodable.filter(({ isHidden, time }) => !isHidden && (areTimesMisplaced || !(time < firstTime)));
  const common = {
    discontinuities,
    lastDuration: shown.at(-1)?.duration || step,
    startsCleanly: decodable.length === placed.length,
  };
  const areIncreasing = (times: number[]) =>
    times.every((time, i) => (i === 0 ? !Number.isNaN(time) : time > times[i - 1]));

  const inOrder = shown.toSorted((a, b) => a.time - b.time);
  const times = inOrder.map(({ time }) => time);
  if (areIncreasing(times)) {
    const isTimed = discontinuities.length === 0 && !areTimesMisplaced;
    const keys = isTimed ? inOrder.flatMap(({ isKey }, i) => (isKey || i === 0 ? i : [])) : [0];
    return { ...common, times, keys, isTimed };
  }
  // AVI and elementary streams have only decode timestamps, or none. Present frames at the same intervals.
  const stored = shown.map(({ decodeTime }) => decodeTime);
  const paced = areIncreasing(stored) ? stored : stored.map((_, i) => i * step);
  const start = Number.isNaN(firstTime) ? paced[0] : firstTime;
  return { ...common, times: paced.map((time) => time - paced[0] + start), keys: [0], isTimed: false };
}
