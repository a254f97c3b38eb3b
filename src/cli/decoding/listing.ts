// When a track's frames show, from its packets as ffprobe lists them, with nothing decoded.
import { createInterface } from 'node:readline';
import type { SystemVideoInfo } from '../../media/system-decoder/api.js';
import { MAX_FRAMES, checkCount } from '../../media/checks/limits.js';
import { Clock } from '../../media/video/clock.js';
import { runFfmpeg } from '../ffmpeg.js';
import { cannotRead } from './ffprobe.js';

/** Times are in seconds, and NaN where they are not said. */
export interface ListedPacket {
  readonly time: number;
  readonly decodeTime: number;
  readonly duration: number;
  readonly position: number;
  readonly isKey: boolean;
  /** An edit list hides it. */
  readonly isHidden: boolean;
}

export interface Listing extends Pick<SystemVideoInfo, 'times' | 'keys' | 'lastDuration' | 'discontinuities'> {
  /** ffmpeg's frames bear these times. If not, they are told by counting from the start. */
  readonly isTimed: boolean;
  /** Its first packet is a key frame. */
  readonly startsCleanly: boolean;
}

/** `words` name the input and its stream. `tick` is the stream's, in seconds. */
export async function listPackets(
  program: string,
  words: readonly (string | number)[],
  tick: number,
): Promise<ListedPacket[]> {
  const entries = ['-show_entries', 'packet=pts,dts,duration,pos,flags', '-of', 'compact'];
  const run = runFfmpeg(program, [...entries, ...words], 'pipe');
  const packets: ListedPacket[] = [];
  try {
    for await (const line of createInterface(run.stdout!)) {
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

/** Where recordings are joined, each part goes on from the end of the last, as in src/media/video/clock.ts. */
function mended(packets: readonly ListedPacket[], step: number, maxPause: number) {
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

export interface ListingHints {
  /** A frame's usual duration. */
  readonly step: number;
  /** That of the first frame that can be decoded. NaN if it has none. */
  readonly firstTime: number;
  readonly maxPause: number | null;
  /** The packets' times are in the order in which they are stored, whatever the order of showing. */
  readonly areTimesMisplaced: boolean;
}

export function listFrames(packets: readonly ListedPacket[], hints: ListingHints): Listing {
  const { step, firstTime, maxPause, areTimesMisplaced } = hints;
  const { placed, discontinuities } =
    maxPause === null ? { placed: packets, discontinuities: [] } : mended(packets, step, maxPause);
  const decodable = placed.slice(
    Math.max(
      placed.findIndex(({ isKey }) => isKey),
      0,
    ),
  );
  const shown = decodable.filter(({ isHidden, time }) => !isHidden && (areTimesMisplaced || !(time < firstTime)));
  const common = {
    discontinuities,
    lastDuration: shown.at(-1)?.duration || step,
    startsCleanly: decodable.length === placed.length,
  };
  const isKnown = (times: number[]) => times.every((time, i) => (i === 0 ? !Number.isNaN(time) : time > times[i - 1]));

  const inOrder = shown.toSorted((a, b) => a.time - b.time);
  const times = inOrder.map(({ time }) => time);
  if (isKnown(times)) {
    const isTimed = discontinuities.length === 0 && !areTimesMisplaced;
    const keys = isTimed ? inOrder.flatMap(({ isKey }, i) => (isKey || i === 0 ? i : [])) : [0];
    return { ...common, times, keys, isTimed };
  }
  // AVI and bare streams say when a frame is decoded, or nothing. The frames show at the same pace.
  const stored = shown.map(({ decodeTime }) => decodeTime);
  const paced = isKnown(stored) ? stored : stored.map((_, i) => i * step);
  const start = Number.isNaN(firstTime) ? paced[0] : firstTime;
  return { ...common, times: paced.map((time) => time - paced[0] + start), keys: [0], isTimed: false };
}
