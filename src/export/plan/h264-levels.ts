// The lowest H.264 High profile level for a stream (ITU-T H.264, A.3.2). Old devices reject a needlessly high level.
import { warning, type Diagnostic } from '../../errors.js';
import type { Size } from '../../picture/picture.js';
import type { RateTarget } from '../job.js';
import { PEAK_SHARE, targetBitrate } from './rates.js';

/** Table A-1: `level_idc`, MaxMBPS, MaxFS, MaxBR, MaxCPB. Lower levels allow too few bits, and no decoder needs one. */
// prettier-ignore
const LIMITS = [
  [30, 40500, 1620, 10000, 10000], [31, 108000, 3600, 14000, 14000], [32, 216000, 5120, 20000, 20000],
  [40, 245760, 8192, 20000, 25000], [41, 245760, 8192, 50000, 62500], [42, 522240, 8704, 50000, 62500],
  [50, 589824, 22080, 135000, 135000], [51, 983040, 36864, 240000, 240000], [52, 2073600, 36864, 240000, 240000],
  [60, 4177920, 139264, 240000, 240000], [61, 8355840, 139264, 480000, 480000], [62, 16711680, 139264, 800000, 800000],
];
/** Table A-2's `cpbBrVclFactor`. */
const BITS_PER_UNIT = 1250;

function fitsFrameSize({ width, height }: Size, maxMacroblocks: number): boolean {
  const [columns, rows] = [width, height].map((length) => Math.ceil(length / 16));
  return columns * rows <= maxMacroblocks && Math.max(columns, rows) ** 2 <= 8 * maxMacroblocks;
}

export const isWithinH264Levels = (size: Size): boolean => fitsFrameSize(size, LIMITS.at(-1)![2]);

export function h264Level(target: RateTarget): { idc: number; maxBitrate: number; bufferBits: number } {
  const macroblocksPerSecond = Math.ceil(target.width / 16) * Math.ceil(target.height / 16) * target.framesPerSecond;
  const peak = PEAK_SHARE * targetBitrate('h264', target);
  const isEnough = (idc: number, maxBitrate: number) =>
    peak <= maxBitrate || (idc >= (target.preferredH264Level ?? Infinity) && (target.bitrate ?? 0) <= maxBitrate);
  const [idc, , , rate, buffer] =
    LIMITS.find(
      ([idc, speed, size, rate]) =>
        fitsFrameSize(target, size) && macroblocksPerSecond <= speed && isEnough(idc, BITS_PER_UNIT * rate),
    ) ?? LIMITS.at(-1)!;
  return { idc, maxBitrate: BITS_PER_UNIT * rate, bufferBits: BITS_PER_UNIT * buffer };
}

/** A given option can take a preset above the level that it promises. */
export function abovePreferredLevel(target: RateTarget): Diagnostic[] {
  const { preferredH264Level: preferred = Infinity } = target;
  const { idc } = h264Level(target);
  if (idc <= preferred) return [];
  const [needed, promised] = [idc, preferred].map((level) => (level / 10).toFixed(1));
  const message = `This picture size, frame rate and bit rate need H.264 level ${needed}, above the preset's ${promised}, so older devices may not play the file. To avoid that, leave them to the preset.`;
  return [warning('h264-level-exceeded', message)];
}
