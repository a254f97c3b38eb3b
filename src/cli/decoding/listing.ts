// Derives a track's presentation times from ffprobe's packet list, without decoding.
import { createInterface } from 'node:readline';
import type { SystemVideoInfo } from '../../media/system-decoder/api.js';
import { MAX_FRAMES, checkCount } from '../../media/checks/limits.js';
import { AudioBridge, Timeline } from '../../media/timeline/timeline.js';
import { VideoClock } from '../../media/timeline/video-clock.js';
import { runFfmpeg, type FfmpegArguments } from '../ffmpeg.js';
import { cannotRead } from './ffprobe.js';

/** Times are in seconds, and NaN if unknown. */
export interface ListedPacket {
  readonly time: number;
  readonly decodeTime: number;
  readonly duration: number;
  readonly position: number;
  readonly isKey: boolean;
  readonly knownGap?: number;
  /** Discarded by an edit list. */
  readonly isHidden: boolean;
}

export interface Listing extends Pick<SystemVideoInfo, 'times' | 'keys' | 'lastDuration' | 'discontinuities'> {
  /** Whether ffmpeg's decoded frames carry these timestamps. If not, frames are counted from the start. */
  readonly isTimed: boolean;
  /** The first packet is a key frame. */
  readonly startsCleanly: boolean;
}

/** Lists the stream with this index. `tick` is its time base in seconds, which any audio in `args` must share. */
export async function listPackets(
  program: string,
  args: FfmpegArguments,
  index: number,
  tick: number,
): Promise<ListedPacket[]> {
  const entries = ['-show_entries', 'packet=codec_type,stream_index,pts,dts,duration,pos,flags', '-of', 'compact'];
  const run = runFfmpeg(program, [...entries, ...args]);
  const packets: ListedPacket[] = [];
  const bridge = new AudioBridge();
  try {
    for await (const line of createInterface(run.stdout)) {
      const [, kind, stream, pts, dts, duration, position, flags] =
        /^packet\|codec_type=(.*?)\|stream_index=(.*?)\|pts=(.*?)\|dts=(.*?)\|duration=(.*?)\|pos=(.*?)\|flags=(\w*)/.exec(
          line,
        ) ?? [];
      if (flags === undefined) continue;
      const [time, decodeTime, length] = [pts, dts, duration].map((ticks) => tick * Number(ticks));
      if (kind === 'audio' && !Number.isNaN(time)) bridge.audioAt(time);
      if (Number(stream) !== index) continue;
      const knownGap = Number.isNaN(decodeTime) ? 0 : bridge.videoAt(decodeTime);
      const marks = { knownGap, isKey: flags.includes('K'), isHidden: flags.includes('D') };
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

function onTimeline(packets: readonly ListedPacket[], maxPause: number) {
  const timeline = new Timeline(maxPause);
  const clock = new VideoClock(timeline);
  let position = -1;
  let offset = 0;
  const placed = packets.map((packet) => {
    const { time, decodeTime, isKey } = packet;
    const shifted = (by: number) => ({ ...packet, time: time + by, decodeTime: decodeTime + by });
    // After a change of PID, ffmpeg returns the old PID's last picture only at the end of the file.
    if (packet.position < Math.floor(position)) return shifted(timeline.offsetAt(packet.position));
    // Only the first picture of a PES packet has a position, and some pictures lack one timestamp or both.
    position = packet.position > position ? packet.position : position + 1 / 1024;
    const [hasTime, hasDecodeTime] = [time, decodeTime].map((one) => !Number.isNaN(one));
    const times = { time: hasTime ? time : decodeTime, decodeTime: hasDecodeTime ? decodeTime : undefined };
    if (hasTime || hasDecodeTime) ({ offset } = clock.place({ ...packet, ...times, position }, isKey && hasTime));
    return shifted(offset);
  });
  return { placed, discontinuities: timeline.discontinuities };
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
    maxPause === null ? { placed: packets, discontinuities: [] } : onTimeline(packets, maxPause);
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
