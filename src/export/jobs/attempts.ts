// An encoder can miss its cap. A file that is too large, or that leaves much of --max-size unused, is encoded again.
import { InputError, warning } from '../../errors.js';
import { formatBytes } from '../../wording.js';
import { AIM, type Budget } from '../plan/budget.js';
import type { Warn } from '../report.js';

export interface Sizes {
  readonly fileBytes: number;
  readonly videoBytes: number;
  /** Of the video's busiest stretch of one key frame interval. */
  readonly peakBitrate: number;
}

const MAX_ATTEMPTS = { requested: 5, bySource: 2, toGrow: 3 };
const MIN_USED_SHARE = 0.72;
/** A video that came this close to its cap somewhere was probably held back by it. */
const CAPPED_SHARE = 0.7;
/** If an attempt changes the size by less than this, the cap is not what decides it. */
const MIN_CHANGE = 1.03;
/** Each further attempt at shrinking aims this much lower. */
const EXTRA_MARGIN = 0.9;

/** The budget for one more attempt, or null if the last of `attempts` stands. */
export function nextBudget(budget: Budget, attempts: readonly Sizes[], isScaled: boolean): Budget | null {
  const { bitsPerSecond, seconds, maxBytes, isRequested } = budget;
  if (maxBytes === null) return null;
  const { fileBytes, videoBytes, peakBitrate } = attempts.at(-1)!;
  const wasCapped = peakBitrate >= CAPPED_SHARE * bitsPerSecond;
  const factor = (AIM * maxBytes - (fileBytes - videoBytes)) / videoBytes;
  const exactRate = (8 * factor * videoBytes) / seconds;
  const misses = attempts.filter((sizes) => sizes.fileBytes > maxBytes).length;
  const change = fileBytes / (attempts.at(-2)?.fileBytes ?? 0);
  if (fileBytes > maxBytes) {
    const isStuck = factor <= 0 || (misses > 2 && change > 1 / MIN_CHANGE);
    if (isStuck || attempts.length >= MAX_ATTEMPTS[isRequested ? 'requested' : 'bySource']) return null;
    return {
      ...budget,
      bitsPerSecond: (wasCapped ? bitsPerSecond * factor : exactRate) * EXTRA_MARGIN ** (misses - 1),
    };
  }
  if (!isRequested || fileBytes >= MIN_USED_SHARE * maxBytes || attempts.length >= MAX_ATTEMPTS.toGrow) return null;
  // After an overshoot, the right cap lies between the two.
  if (wasCapped && (misses > 0 || change > MIN_CHANGE))
    return { ...budget, bitsPerSecond: bitsPerSecond * (misses > 0 ? Math.sqrt(factor) : factor) };
  // A picture that was scaled down has lost detail, and so deserves every bit.
  return isScaled && !budget.isTarget ? { ...budget, bitsPerSecond: exactRate, isTarget: true } : null;
}

interface Attempting<T> {
  readonly budget: Budget | null;
  readonly maxSize: number | undefined;
  /** The picture was scaled down to meet `maxSize`. */
  readonly isScaled: boolean;
  readonly write: (budget: Budget | null) => Promise<T>;
  /** Absent if the output cannot be taken back. */
  readonly startOver: (() => Promise<void>) | undefined;
  readonly warn: Warn;
}

export async function writeWithinBudget<T extends Sizes>(job: Attempting<T>): Promise<T> {
  const { maxSize = Infinity, write, startOver, warn } = job;
  let { budget } = job;
  const attempts: T[] = [];
  for (;;) {
    const result = await write(budget);
    attempts.push(result);
    const size = formatBytes(result.fileBytes);
    const isOver = result.fileBytes > (budget?.maxBytes ?? Infinity);
    // Once the file is over --max-size too, it gets all the attempts that go with that.
    const isRequested = budget?.isRequested || result.fileBytes > maxSize;
    const next = budget && startOver && nextBudget({ ...budget, isRequested }, attempts, job.isScaled);
    if (next) {
      const why = isOver ? `is over ${formatBytes(next.maxBytes!)}` : 'leaves room for better quality';
      warn(
        warning(
          'encoded-again',
          `Attempt ${attempts.length} came to ${size}, which ${why}, so the video is encoded again.`,
        ),
      );
      budget = next;
      await startOver!();
    } else if (result.fileBytes > maxSize) {
      const message = `The encoder could not get below ${size}, and the limit is ${formatBytes(maxSize)}. Nothing was saved. Raise the limit, make the picture smaller, or export a shorter part.`;
      throw new InputError('size-unreachable', message);
    } else {
      const message = `The output is ${size}, more than the planned ${formatBytes(budget?.maxBytes ?? 0)}. For a firm limit, set a largest size.`;
      if (isOver) warn(warning('larger-than-source', message));
      return result;
    }
  }
}
