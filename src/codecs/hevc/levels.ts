// Finds the lowest level that a stream conforms to (A.4). With constant quality, it is known only at the end.
import type { Geometry } from './geometry.js';

export interface Level {
  /** `general_level_idc`: 30 times the level. */
  readonly idc: number;
  readonly isHighTier: boolean;
}

/** Tables A.8 and A.9: level, MaxLumaPs, MaxLumaSr, MinCrBase, and MaxBR per tier. From level 2, MaxCPB = MaxBR. */
// prettier-ignore
const LIMITS = [
  [60, 122880, 3686400, 2, 1500], [63, 245760, 7372800, 2, 3000],
  [90, 552960, 16588800, 2, 6000], [93, 983040, 33177600, 2, 10000],
  [120, 2228224, 66846720, 4, 12000, 30000], [123, 2228224, 133693440, 4, 20000, 50000],
  [150, 8912896, 267386880, 6, 25000, 100000], [153, 8912896, 534773760, 8, 40000, 160000],
  [156, 8912896, 1069547520, 8, 60000, 240000], [180, 35651584, 1069547520, 8, 60000, 240000],
  [183, 35651584, 2139095040, 8, 120000, 480000], [186, 35651584, 4278190080, 6, 240000, 800000],
];
const HIGH_TIER_MIN_CR = 4;
/** `FormatCapabilityFactor`, of Main 10. */
const BYTES_PER_PIXEL = 1.875;
/** Level 5.1, which all 4K televisions and phones decode. High tier is preferred to a level above it. */
const WIDELY_DECODED = 153;
/** Level 8.5 has no limits. */
export const UNLIMITED: Level = { idc: 255, isHighTier: true };

/** Whether any level has room for a picture of this size. */
export const isWithinLevels = (size: { width: number; height: number }): boolean => fits(size, LIMITS.at(-1)![1]);

function fits({ width, height }: { width: number; height: number }, maxSamples: number): boolean {
  return width * height <= maxSamples && Math.max(width, height) ** 2 <= 8 * maxSamples;
}

interface Candidate extends Level {
  readonly bitsPerSecond: number;
  readonly maxBytesPerSecond: number;
  /** Bits that the decoder's buffer is short of full. */
  drained: number;
}

export class LevelTracker {
  private candidates: Candidate[];
  private bits = 0;
  private seconds = 0;

  constructor(
    geometry: Geometry,
    private readonly framesPerSecond: number,
  ) {
    const samplesPerSecond = geometry.width * geometry.height * framesPerSecond;
    const fitting = LIMITS.filter(([, size, rate]) => fits(geometry, size) && samplesPerSecond <= rate);
    const inTier = (isHighTier: boolean) =>
      fitting.flatMap(([idc, , rate, minCr, ...kilobits]) => {
        const maxBytesPerSecond = (BYTES_PER_PIXEL * rate) / (isHighTier ? HIGH_TIER_MIN_CR : minCr);
        const bitsPerSecond = 1000 * kilobits[Number(isHighTier)];
        return bitsPerSecond ? { idc, isHighTier, bitsPerSecond, maxBytesPerSecond, drained: 0 } : [];
      });
    const mainTier = inTier(false).filter(({ idc }, i) => i === 0 || idc <= WIDELY_DECODED);
    this.candidates = [...mainTier, ...inTier(true)];
  }

  /** Each picture, in decoding order. */
  add(bytes: number, duration: number): void {
    this.bits += 8 * bytes;
    this.seconds += duration;
    this.candidates = this.candidates.filter((level) => {
      level.drained = Math.max(level.drained - level.bitsPerSecond * duration, 0) + 8 * bytes;
      return level.drained <= level.bitsPerSecond && bytes * this.framesPerSecond <= level.maxBytesPerSecond;
    });
  }

  /** A short stream could exceed MaxBR within its buffer, but players check the average rate, so this does too. */
  get level(): Level {
    const seconds = Math.max(this.seconds, 1);
    return this.candidates.find(({ bitsPerSecond }) => this.bits <= bitsPerSecond * seconds) ?? UNLIMITED;
  }
}
