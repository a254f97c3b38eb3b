// Finds the lowest level that a stream conforms to (A.4). With constant quality, it is known only at the end.

interface Size {
  readonly width: number;
  readonly height: number;
}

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
export const isWithinLevels = (size: Size): boolean => fits(size, LIMITS.at(-1)![1]);

function fits({ width, height }: Size, maxSamples: number): boolean {
  return width * height <= maxSamples && Math.max(width, height) ** 2 <= 8 * maxSamples;
}

export interface RatedLevel extends Level {
  readonly bitsPerSecond: number;
  readonly maxBytesPerSecond: number;
}

/** The levels with room for these pictures, in order of preference. */
function levelsFor(size: Size, framesPerSecond: number): RatedLevel[] {
  const samplesPerSecond = size.width * size.height * framesPerSecond;
  const fitting = LIMITS.filter(([, samples, rate]) => fits(size, samples) && samplesPerSecond <= rate);
  const inTier = (isHighTier: boolean) =>
    fitting.flatMap(([idc, , rate, minCr, ...kilobits]) => {
      const maxBytesPerSecond = (BYTES_PER_PIXEL * rate) / (isHighTier ? HIGH_TIER_MIN_CR : minCr);
      const bitsPerSecond = 1000 * kilobits[Number(isHighTier)];
      return bitsPerSecond ? { idc, isHighTier, bitsPerSecond, maxBytesPerSecond } : [];
    });
  return [...inTier(false).filter(({ idc }, i) => i === 0 || idc <= WIDELY_DECODED), ...inTier(true)];
}

/** Encoders pad the picture to whole coding units, which are at most this large. */
const MAX_PADDING = 32;

export function levelForRate(size: Size, framesPerSecond: number, bitsPerSecond: number): RatedLevel | null {
  const [width, height] = [size.width, size.height].map((length) => MAX_PADDING * Math.ceil(length / MAX_PADDING));
  return levelsFor({ width, height }, framesPerSecond).find((level) => bitsPerSecond <= level.bitsPerSecond) ?? null;
}

/** A rate and a buffer, as shares of MaxBR. With these, no 2 s segment exceeds MaxBR, which players check. */
export const CAP = { rate: 0.75, buffer: 0.5 };

interface PictureSize {
  readonly bytes: number;
  readonly duration: number;
}

/** The buffer model that keeps a stream within a level that was declared at its start. */
export class RateCap {
  /** The share of the buffer that is used. */
  private fullness = 0;

  constructor(
    private readonly level: RatedLevel,
    private readonly framesPerSecond: number,
  ) {}

  private after(fullness: number, { bytes, duration }: PictureSize): number {
    const added = (8 * bytes) / this.level.bitsPerSecond;
    return Math.max(fullness - (CAP.rate * duration) / CAP.buffer, 0) + added / CAP.buffer;
  }

  /** Whether these pictures could be added next. */
  fits(pictures: readonly PictureSize[]): boolean {
    let { fullness } = this;
    return pictures.every((picture) => {
      fullness = this.after(fullness, picture);
      return fullness <= 1 && picture.bytes * this.framesPerSecond <= this.level.maxBytesPerSecond;
    });
  }

  add(picture: PictureSize): void {
    this.fullness = this.after(this.fullness, picture);
  }

  get hasRoom(): boolean {
    return this.fullness < 0.5;
  }
}

interface Candidate extends RatedLevel {
  /** Bits that the decoder's buffer is short of full. */
  drained: number;
}

export class LevelTracker {
  private candidates: Candidate[];
  private bits = 0;
  private seconds = 0;

  /** The result is never below `min`, nor in a lower tier. */
  constructor(
    size: Size,
    private readonly framesPerSecond: number,
    min: Level = { idc: 0, isHighTier: false },
  ) {
    this.candidates = levelsFor(size, framesPerSecond)
      .filter(({ idc, isHighTier }) => idc >= min.idc && (isHighTier || !min.isHighTier))
      .map((level) => ({ ...level, drained: 0 }));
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
