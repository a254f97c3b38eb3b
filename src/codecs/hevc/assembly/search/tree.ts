// Chooses the coding tree by rate and distortion, from the top down.
import { NO_COST } from '../basics';
import { splitContext } from '../entropy/coding-tree';
import { bitsOf } from '../entropy/contexts';
import { LOG2_TREE, height, width } from '../picture';
import { listCount } from '../prediction/references';
import { Kind, quarterX, quarterY } from '../unit';
import { minRoughCost, tryMerging, tryOwnMotion } from './inter';
import { tryIntra, tryIntraQuarters } from './intra';
import { bestOf, commit, forgetBest } from './trial';

// Costs, in bits, below which a search stops. They trade bytes for time, and were set on real clips.
const QUIET_BITS: f32 = 30;
const QUIET_PER_SAMPLE: f32 = 0.015;
const WORTH_QUARTERING: f32 = 100;
const WORTH_SPLITTING_16: f32 = 80;
const WORTH_SPLITTING: f32 = 120;
/** A split is abandoned once its first quarters exceed their share of the unsplit cost by this much. */
const SPLIT_ALLOWANCE: f32 = 0.35;

function isQuiet(log2Size: i32, perSample: f32, base: f32): bool {
  const best = bestOf(log2Size);
  return best.cost < NO_COST && !best.coded && best.cost < base + perSample * <f32>(1 << (2 * log2Size));
}

/** Finds the best mode for the block as one coding unit. Returns whether splitting can be skipped. */
function searchWhole(x: i32, y: i32, log2Size: i32): bool {
  let rival = NO_COST;
  if (listCount) {
    tryMerging(x, y, log2Size);
    if (isQuiet(log2Size, QUIET_PER_SAMPLE, QUIET_BITS)) return true;
    tryOwnMotion(x, y, log2Size);
    if (isQuiet(log2Size, 2 * QUIET_PER_SAMPLE, 2 * QUIET_BITS)) return true;
    rival = minRoughCost;
  }
  if (log2Size < LOG2_TREE && (!listCount || bestOf(log2Size).coded)) tryIntra(x, y, log2Size, rival);
  if (log2Size == 3 && bestOf(3).kind == Kind.Intra && bestOf(3).hasLevels(0) && bestOf(3).cost > WORTH_QUARTERING)
    tryIntraQuarters(x, y, bestOf(3).cost);
  return log2Size == 3 || bestOf(log2Size).cost < (log2Size == 4 ? WORTH_SPLITTING_16 : WORTH_SPLITTING);
}

/** Commits the best tree, and returns its cost. */
export function searchTree(x: i32, y: i32, log2Size: i32): f32 {
  if (x >= width || y >= height) return 0;
  const size = 1 << log2Size;
  let whole = NO_COST;
  let split: f32 = 0;
  let isSettled: bool = false;
  if (x + size <= width && y + size <= height) {
    forgetBest(log2Size);
    isSettled = searchWhole(x, y, log2Size);
    whole = bestOf(log2Size).cost;
    if (log2Size > 3) {
      const context = splitContext(x, y, log2Size);
      whole += bitsOf(context, false);
      split = bitsOf(context, true);
    }
  }
  for (let quarter = 0; quarter < 4 && !isSettled; quarter++) {
    split += searchTree(quarterX(x, quarter, log2Size), quarterY(y, quarter, log2Size), log2Size - 1);
    isSettled = split >= whole * min<f32>(1, <f32>(quarter + 1) / 4 + SPLIT_ALLOWANCE);
  }
  if (!isSettled) return split;
  commit(bestOf(log2Size), x, y);
  return whole;
}
