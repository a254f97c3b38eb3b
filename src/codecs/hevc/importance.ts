// Lowers a block's QP by how much is predicted from it, since its errors propagate (like x264's MB-tree).
import type { Geometry } from './geometry.js';
import { BLOCK, blocksIn, meanByTree, xOf, yOf, type Estimate } from './lookahead.js';
import type { PlannedPicture } from './structure.js';

export interface EstimatedPicture extends PlannedPicture {
  readonly estimate: Estimate;
}

/** The QP reduction for each doubling of a block's propagation. */
const STRENGTH = 2.5;
/** Added to a block's intra cost, so that a flat block propagates almost fully despite its noise. */
const MIN_INTRA = 200;
/** The weight of the estimated propagation beyond the lookahead. */
const EXTRAPOLATION_WEIGHT = 0.5;

/** The fraction of a block that comes from its prediction. */
const inheritedPart = ({ intra, cost }: Estimate, i: number) => 1 - cost[i] / (intra[i] + MIN_INTRA);

function propagate(
  { estimate }: EstimatedPicture,
  own: Float32Array,
  references: (Float32Array | undefined)[],
  { across, down }: ReturnType<typeof blocksIn>,
): void {
  references.forEach((propagation, list) => {
    if (!propagation) return;
    const add = (column: number, row: number, amount: number) => {
      if (column >= 0 && column < across && row >= 0 && row < down) propagation[row * across + column] += amount;
    };
    for (let i = 0; i < own.length; i++) {
      if (!((estimate.lists[i] >> list) & 1)) continue;
      const amount = ((1 + own[i]) * inheritedPart(estimate, i)) / (estimate.lists[i] === 3 ? 2 : 1);
      const x = (i % across) + xOf(estimate.vectors[list][i]) / (4 * BLOCK);
      const y = Math.floor(i / across) + yOf(estimate.vectors[list][i]) / (4 * BLOCK);
      const column = Math.floor(x);
      const row = Math.floor(y);
      add(column, row, amount * (1 - x + column) * (1 - y + row));
      add(column + 1, row, amount * (x - column) * (1 - y + row));
      add(column, row + 1, amount * (1 - x + column) * (y - row));
      add(column + 1, row + 1, amount * (x - column) * (y - row));
    }
  });
}

/**
 * The QP offset of each coding tree unit of each picture. `pictures` are in coding order, and `framesBeyond` more are
 * expected before the next key frame.
 */
export function propagationOffsets(
  pictures: readonly EstimatedPicture[],
  framesBeyond: number,
  geometry: Geometry,
): Float32Array[] {
  const blocks = blocksIn(geometry);
  // For each block, how many blocks' worth of later pictures are predicted from it.
  const propagation = new Map(pictures.map(({ number }) => [number, new Float32Array(blocks.across * blocks.down)]));
  // Frames beyond the lookahead are assumed to behave like the last group.
  const last = pictures.findLast(({ layer }) => layer === 0);
  if (last?.references.length && framesBeyond > 0) {
    const span = last.number - last.references[0];
    propagation.get(last.number)!.forEach((_, i, counts) => {
      const part = Math.min(last.estimate.lists[i] ? inheritedPart(last.estimate, i) : 0, 0.999);
      counts[i] = (EXTRAPOLATION_WEIGHT * span * Math.sqrt(part) * (1 - part ** (framesBeyond / span))) / (1 - part);
    });
  }
  for (const picture of pictures.toReversed()) {
    const references = picture.references.map((number) => propagation.get(number));
    propagate(picture, propagation.get(picture.number)!, references, blocks);
  }

  return pictures.map(({ number }) =>
    meanByTree(propagation.get(number)!, geometry).map((count) => -STRENGTH * Math.log2(1 + count)),
  );
}

/** A block below this intra cost is smooth, and each halving of its cost lowers the QP by `strength`. */
const SMOOTH = { cost: 150, strength: 3, maxQps: 8 };

/** Squared error underrates banding in skies and dark gradients, and avoiding it takes few bits. */
export function smoothnessOffsets({ intra }: Estimate, geometry: Geometry): Float32Array {
  const { cost, strength, maxQps } = SMOOTH;
  return meanByTree(intra, geometry).map((own) => Math.max(strength * Math.log2(Math.min(own / cost, 1)), -maxQps));
}
