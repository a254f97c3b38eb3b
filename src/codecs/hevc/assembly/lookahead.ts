// Lookahead costs (SATD) on a quarter-scale picture, in which an 8×8 block represents 32×32.
import { Address, intAt, onCanvas, setFloat, setInt } from './basics';
import { satd } from './kernels/compare';
import { TREE, height, loadSource, predictionCanvas, sourceCanvas, width } from './picture';
import { setPredictors } from './prediction/candidates';
import { forgetInterpolations } from './prediction/inter';
import { LAST_MODE, findIntraNeighbours, predictIntra } from './prediction/intra';
import { roughWeight } from './residual/quantizer';
import { addStart, roughCost, searchMotion } from './search/motion';
import { BOTH_LISTS, MOTION_BYTES, Motion } from './unit';

const motion = changetype<Motion>(memory.data(MOTION_BYTES, 4));

function blockIndex(x: i32, y: i32): i32 {
  return (y >> 3) * (width >> 3) + (x >> 3);
}

function intraCost(x: i32, y: i32): f32 {
  const at = onCanvas(0, x, y);
  findIntraNeighbours(0, x, y, 8);
  let least = i32.MAX_VALUE;
  for (let mode = 0; mode < LAST_MODE; mode += mode < 2 ? 2 : 8) {
    predictIntra(0, mode, predictionCanvas + at, 8);
    least = min(least, satd(sourceCanvas + at, predictionCanvas + at, 8));
  }
  return <f32>least;
}

/** `vectors` holds a starting vector for each block, and receives the result. */
function forwardCost(x: i32, y: i32, vectors: Address): f32 {
  const index = blockIndex(x, y);
  const left = intAt(vectors, x > 0 ? index - 1 : index);
  const above = intAt(vectors, y > 0 ? blockIndex(x, y - 8) : index);
  setPredictors(0, left, above);
  addStart(intAt(vectors, index));
  const cost = searchMotion(motion, 0, x, y, 8);
  setInt(vectors, index, motion.mv0);
  return cost / roughWeight;
}

function pairCost(x: i32, y: i32, vectors0: Address, vectors1: Address): f32 {
  motion.setMotion(BOTH_LISTS, intAt(vectors0, blockIndex(x, y)), intAt(vectors1, blockIndex(x, y)));
  return roughCost(motion, x, y, 8) / roughWeight;
}

/**
 * Each block's cost by `lists`: 0 for intra, 1 for a search of list 0, and 2 for bi-prediction with the given vectors.
 * For intra, the decoded surface must be bound to the source.
 */
export function estimateCosts(lists: i32, costs: Address, vectors0: Address, vectors1: Address): void {
  for (let upper = 0; upper < height; upper += TREE) {
    for (let left = 0; left < width; left += TREE) {
      loadSource(left, upper, 1);
      forgetInterpolations();
      for (let y = upper; y < min(upper + TREE, height); y += 8) {
        for (let x = left; x < min(left + TREE, width); x += 8) {
          const cost =
            lists == 0
              ? intraCost(x, y)
              : lists == 1
                ? forwardCost(x, y, vectors0)
                : pairCost(x, y, vectors0, vectors1);
          setFloat(costs, blockIndex(x, y), cost);
        }
      }
    }
  }
}
