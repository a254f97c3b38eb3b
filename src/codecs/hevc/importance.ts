// Grades the quantizer by how much depends on a block: an error in it comes back in all that is predicted from it.
import type { Geometry } from './geometry.js';
import { BLOCK, blocksIn, meanByTree, xOf, yOf, type Estimate } from './lookahead.js';
import type { PlannedPicture } from './structure.js';

export interface EstimatedPicture extends PlannedPicture {
  readonly estimate: Estimate;
}

/** QPs for each doubling of what depends on a block. */
const STRENGTH = 2.5;
/** Added to a block's intra cost. A flat block passes on nearly all of itself, whatever its noise costs. */
const MIN_INTRA = 200;
/** What has not been seen counts for this much. */
const TRUST_IN_UNSEEN = 0.5;

/** The part of a block that its prediction gives. */
const inheritedPart = ({ intra, cost }: Estimate, i: number) => 1 - cost[i] / (intra[i] + MIN_INTRA);

function handBack(
  { estimate }: EstimatedPicture,
  own: Float32Array,
  references: (Float32Array | undefined)[],
  { across, down }: ReturnType<typeof blocksIn>,
): void {
  references.forEach((heirs, list) => {
    if (!heirs) return;
    const add = (column: number, row: number, amount: number) => {
      if (column >= 0 && column < across && row >= 0 && row < down) heirs[row * across + column] += amount;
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
 * What to add to the QP of each coding tree unit of each picture. They are in coding order, and `framesBeyond` more are
 * expected before the next key frame.
 */
export function gradeQuantizers(
  pictures: readonly EstimatedPicture[],
  framesBeyond: number,
  geometry: Geometry,
): Float32Array[] {
  const blocks = blocksIn(geometry);
  // For each block, how many blocks' worth of later pictures are made from it.
  const heirs = new Map(pictures.map(({ number }) => [number, new Float32Array(blocks.across * blocks.down)]));
  // What has not been seen is taken to go on as the last group did.
  const last = pictures.findLast(({ layer }) => layer === 0);
  if (last?.references.length && framesBeyond > 0) {
    const span = last.number - last.references[0];
    heirs.get(last.number)!.forEach((_, i, counts) => {
      const part = Math.min(last.estimate.lists[i] ? inheritedPart(last.estimate, i) : 0, 0.999);
      counts[i] = (TRUST_IN_UNSEEN * span * Math.sqrt(part) * (1 - part ** (framesBeyond / span))) / (1 - part);
    });
  }
  for (const picture of pictures.toReversed()) {
    const references = picture.references.map((number) => heirs.get(number));
    handBack(picture, heirs.get(picture.number)!, references, blocks);
  }

  return pictures.map(({ number }) =>
    meanByTree(heirs.get(number)!, geometry).map((count) => -STRENGTH * Math.log2(1 + count)),
  );
}

/** Below this intra cost a block is smooth, and each halving takes so many QPs off. */
const SMOOTH = { cost: 150, strength: 3, maxQps: 8 };

/** Squared error underrates the steps that blocks leave in a sky or a dark gradient, and smoothing them takes few bits. */
export function smoothnessGrades({ intra }: Estimate, geometry: Geometry): Float32Array {
  const { cost, strength, maxQps } = SMOOTH;
  return meanByTree(intra, geometry).map((own) => Math.max(strength * Math.log2(Math.min(own / cost, 1)), -maxQps));
}
