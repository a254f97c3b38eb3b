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

const MAX_ATTEMPTS = { requested: 5, bySource: 2, toGrow: 4 };
const MIN_USED_SHARE = 0.72;
/** A video that reached this share of its cap anywhere may have been held back. x264 stays well below in short clips. */
const CAPPED_SHARE = 0.45;
/** If an attempt changes the size by less than this, the cap is not what decides it. */
const MIN_CHANGE = 1.03;
/** Each further attempt at shrinking aims this much lower. */
const EXTRA_MARGIN = 0.9;

/** The budget for one more attempt, or null if the last of `attempts` stands. */
function nextBudget(budget: Budget, attempts: readonly Sizes[], isScaled: boolean): Budget | null {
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
  if (budget.isTarget || (wasCapped && (misses > 0 || change > MIN_CHANGE)))
    return { ...budget, bitsPerSecond: bitsPerSecond * (misses > 0 ? Math.sqrt(factor) : factor) };
  // A picture that was scaled down has lost detail, and so deserves every bit.
  return isScaled ? { ...budget, bitsPerSecond: exactRate, isTarget: true } : null;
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
  const attempts: (T & { budget: Budget })[] = [];
  let result = await write(job.budget);
  const maxBytes = job.budget?.maxBytes ?? Infinity;
  const encodeAgain = async (budget: Budget) => {
    const why = result.fileBytes > maxBytes ? `is over ${formatBytes(maxBytes)}` : 'leaves room for better quality';
    const message = `Attempt ${attempts.length} came to ${formatBytes(result.fileBytes)}, which ${why}, so the video is encoded again.`;
    warn(warning('encoded-again', message));
    await startOver!();
    result = await write(budget);
  };
  for (let budget = startOver && job.budget; budget;) {
    attempts.push({ ...result, budget });
    // A file that is over --max-size gets all the attempts that go with that, whichever limit set its cap.
    const isRequested = budget.isRequested || result.fileBytes > maxSize;
    budget = nextBudget({ ...budget, isRequested }, attempts, job.isScaled);
    if (budget) await encodeAgain(budget);
  }
  // Trying for a better use of the limit must not end in a worse one.
  const [best] = attempts.filter(({ fileBytes }) => fileBytes <= maxBytes).sort((a, b) => b.fileBytes - a.fileBytes);
  if (best && (result.fileBytes > maxBytes || MIN_CHANGE * result.fileBytes < best.fileBytes))
    await encodeAgain(best.budget);

  const size = formatBytes(result.fileBytes);
  if (result.fileBytes > maxSize) {
    const message = `The encoder could not get below ${size}, and the limit is ${formatBytes(maxSize)}. Nothing was saved. Raise the limit, make the picture smaller, or export a shorter part.`;
    throw new InputError('size-unreachable', message);
  }
  if (result.fileBytes > maxBytes) {
    const message = `The output is ${size}, more than the planned ${formatBytes(maxBytes)}, because the encoder could not go lower. For a firm limit, use --max-size, or "Keep it under" in the page.`;
    warn(warning('larger-than-source', message));
  }
  return result;
}
