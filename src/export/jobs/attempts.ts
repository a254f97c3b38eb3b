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
/** An attempt that grew by less than this had all the bits that its quality needs. */
const MIN_GROWTH = 1.03;
/** Each further attempt at shrinking aims this much lower. */
const EXTRA_MARGIN = 0.9;

/** The cap for one more attempt, or null if the last of `attempts` stands. */
export function nextCap(
  { bitsPerSecond, seconds, maxBytes, isRequested }: Budget,
  attempts: readonly Sizes[],
): number | null {
  if (maxBytes === null) return null;
  const { fileBytes, videoBytes, peakBitrate } = attempts.at(-1)!;
  const wasCapped = peakBitrate >= CAPPED_SHARE * bitsPerSecond;
  const factor = (AIM * maxBytes - (fileBytes - videoBytes)) / videoBytes;
  const misses = attempts.filter((sizes) => sizes.fileBytes > maxBytes).length;
  if (fileBytes > maxBytes) {
    if (factor <= 0 || attempts.length >= MAX_ATTEMPTS[isRequested ? 'requested' : 'bySource']) return null;
    return (wasCapped ? bitsPerSecond : (8 * videoBytes) / seconds) * factor * EXTRA_MARGIN ** (misses - 1);
  }
  const hasGrown = misses > 0 || fileBytes > MIN_GROWTH * (attempts.at(-2)?.fileBytes ?? 0);
  const wantsMore = isRequested && wasCapped && hasGrown && fileBytes < MIN_USED_SHARE * maxBytes;
  // After an overshoot, the right cap lies between the two.
  return wantsMore && attempts.length < MAX_ATTEMPTS.toGrow
    ? bitsPerSecond * (misses > 0 ? Math.sqrt(factor) : factor)
    : null;
}

interface Attempting<T> {
  readonly budget: Budget | null;
  readonly maxSize: number | undefined;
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
    const bitsPerSecond = budget && startOver && nextCap({ ...budget, isRequested }, attempts);
    if (budget && bitsPerSecond) {
      const why = isOver ? `is over ${formatBytes(budget.maxBytes!)}` : 'leaves room for better quality';
      warn(
        warning(
          'encoded-again',
          `Attempt ${attempts.length} came to ${size}, which ${why}, so the video is encoded again.`,
        ),
      );
      budget = { ...budget, bitsPerSecond };
      await startOver();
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
