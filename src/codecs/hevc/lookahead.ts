// Analyses each frame at quarter scale, for the cost and the motion of each 32×32 block.
import { DECODED, SLACK_BYTES, SOURCE, type Core } from './core.js';
import { MARGIN, TREE, type Geometry } from './geometry.js';
import type { HevcPlane } from './settings.js';
import { hasOnlyPastReferences, type PlannedPicture } from './structure.js';
import { UNWEIGHTED, errorOf, spreadsOf, weightBetween, type Spread, type Weights } from './weights.js';

export const BLOCK = 32;
const SHRINK = 4;
/** Rows above and below a thumbnail that vectors may reach. */
const END_ROWS = 32;
/** Sets the trade-off between a vector's bits and its distortion. */
const SEARCH_QP = 12;
/** Weighted prediction is tried if it might save this fraction of the cost, and used if it does. */
const MIN_SAVING = 0.1;
/** A block's cost for each code value of uniform error. */
const COST_PER_CODE = 16;

/** A vector in quarter samples: x in the low half, and y in the high. */
export const vector = (x: number, y: number): number => (x & 0xffff) | (y << 16);
export const xOf = (mv: number): number => (mv << 16) >> 16;
export const yOf = (mv: number): number => mv >> 16;

/** Each array has an entry for every block. */
export interface Estimate {
  readonly intra: Float32Array;
  /** The least of intra and any prediction. */
  readonly cost: Float32Array;
  /** A bit for each list that gave that cost. */
  readonly lists: Uint8Array;
  /** For each list, at full size. */
  readonly vectors: readonly Int32Array[];
  readonly weights: readonly Weights[];
}

interface Prediction {
  readonly costs: Float32Array;
  readonly vectors: Int32Array;
  readonly weights: Weights;
}

interface FrameAnalysis {
  readonly intra: Float32Array;
  readonly spreads: readonly Spread[];
  /** The prediction from the previous frame. */
  readonly step: Prediction | null;
}

export const blocksIn = ({ width, height }: Geometry) => ({
  across: Math.ceil(width / BLOCK),
  down: Math.ceil(height / BLOCK),
});

/** Averages per-block values over each coding tree unit. */
export function meanByTree(values: Float32Array, geometry: Geometry): Float32Array {
  const { across } = blocksIn(geometry);
  const side = TREE / BLOCK;
  const [sums, counts] = [0, 1].map(() => new Float32Array(geometry.treesAcross * geometry.treesDown));
  for (let i = 0; i < values.length; i++) {
    const tree = Math.floor(i / across / side) * geometry.treesAcross + Math.floor((i % across) / side);
    sums[tree] += values[i];
    counts[tree]++;
  }
  return sums.map((sum, tree) => sum / counts[tree]);
}

/** The sum over all blocks of the cheaper of `intra` and `costs`. */
function totalCost(intra: Float32Array, costs = intra): number {
  let sum = 0;
  for (let i = 0; i < intra.length; i++) sum += Math.min(intra[i], costs[i]);
  return sum;
}

export class Lookahead {
  private readonly width: number;
  private readonly height: number;
  private readonly stride: number;
  private readonly thumbnails: Uint16Array[];
  private readonly analyses: FrameAnalysis[] = [];
  private readonly rows: Uint16Array;
  private readonly costs: Float32Array;
  private readonly vectors: Int32Array[];

  /** `depth` is the number of frames kept. `core` must not be shared. */
  constructor(
    private readonly core: Core,
    geometry: Geometry,
    private readonly size: { width: number; height: number },
    private readonly depth: number,
  ) {
    const { across, down } = blocksIn(geometry);
    [this.width, this.height] = [(across * BLOCK) / SHRINK, (down * BLOCK) / SHRINK];
    this.stride = this.width + 2 * MARGIN;
    const lengths = { thumbnail: this.stride * (this.height + 2 * END_ROWS), rows: SHRINK * across * BLOCK };
    const arena = core.arena(depth * (2 * lengths.thumbnail + SLACK_BYTES) + 2 * lengths.rows + 12 * across * down);
    const take = <T>(
      Type: { new (of: ArrayBuffer, at: number, count: number): T; BYTES_PER_ELEMENT: number },
      count: number,
    ) => new Type(arena.buffer, arena.take(count * Type.BYTES_PER_ELEMENT).byteOffset, count);
    this.thumbnails = Array.from({ length: depth }, () => take(Uint16Array, lengths.thumbnail));
    this.rows = take(Uint16Array, lengths.rows);
    this.costs = take(Float32Array, across * down);
    this.vectors = [0, 1].map(() => take(Int32Array, across * down));
    core.api.setPicture(this.width, this.height, 2 * this.stride, 0, this.height);
    core.api.setQuantizer(SEARCH_QP);
    for (const list of [0, 1]) core.api.setReference(list, 1, -END_ROWS, this.height + END_ROWS);
  }

  private bind(surface: number, number: number): void {
    const { byteOffset } = this.thumbnails[number % this.depth];
    this.core.api.setSurface(surface, byteOffset + 2 * END_ROWS * this.stride, 0);
  }

  private shrink(number: number, { samples, stride }: HevcPlane): void {
    const { api } = this.core;
    const { width, height } = this.size;
    const thumbnail = this.thumbnails[number % this.depth];
    const pitch = this.width * SHRINK;
    for (let y = 0; y < this.height; y++) {
      for (let row = 0; row < SHRINK; row++) {
        const start = Math.min(SHRINK * y + row, height - 1) * stride;
        this.rows.set(samples.subarray(start, start + width), row * pitch);
        if (pitch > width) this.rows.fill(samples[start + width - 1], row * pitch + width, (row + 1) * pitch);
      }
      const to = thumbnail.byteOffset + 2 * ((y + END_ROWS) * this.stride + MARGIN);
      api.shrinkRow(this.rows.byteOffset, 2 * pitch, to, this.width);
    }
    this.bind(SOURCE, number);
    api.extendSides(SOURCE, 1, 0, this.height);
    api.extendEnds(SOURCE, 1, -END_ROWS, this.height + END_ROWS);
  }

  private costsFrom(references: readonly number[], candidates: readonly Omit<Prediction, 'costs'>[]): Float32Array {
    candidates.forEach(({ vectors, weights }, list) => {
      this.bind(list, references[list]);
      this.vectors[list].set(vectors);
      this.core.setWeights(list, weights);
    });
    const [first, second] = this.vectors;
    this.core.api.estimateCosts(references.length, this.costs.byteOffset, first.byteOffset, second.byteOffset);
    return this.costs.slice();
  }

  private search(reference: number, guesses: Int32Array, weights = UNWEIGHTED): Prediction {
    const costs = this.costsFrom([reference], [{ vectors: guesses, weights }]);
    return { costs, vectors: this.vectors[0].slice(), weights };
  }

  /** Uses weighted prediction if it saves enough. */
  private searchFading(
    { intra, spreads }: Omit<FrameAnalysis, 'step'>,
    reference: number,
    guesses: Int32Array,
  ): Prediction {
    const plain = this.search(reference, guesses);
    const cost = totalCost(intra, plain.costs);
    const others = this.analysisOf(reference).spreads;
    const weights = spreads.map((own, plane) => weightBetween(own, others[plane]));
    const [before, after] = [UNWEIGHTED, weights].map(([luma]) => errorOf(luma, spreads[0], others[0]));
    if ((before - after) * COST_PER_CODE * intra.length <= MIN_SAVING * cost) return plain;
    const weighted = this.search(reference, guesses, weights);
    return totalCost(intra, weighted.costs) < (1 - MIN_SAVING) * cost ? weighted : plain;
  }

  private analysisOf(number: number): FrameAnalysis {
    return this.analyses[number % this.depth];
  }

  /** Frames must come in order. Returns the fraction of the intra cost left after predicting from the last frame. */
  add(number: number, planes: readonly HevcPlane[]): number {
    this.shrink(number, planes[0]);
    this.bind(DECODED, number);
    const intra = this.costsFrom([], []);
    const guesses = this.analyses[(number - 1) % this.depth]?.step?.vectors ?? new Int32Array(intra.length);
    const own = { intra, spreads: spreadsOf(planes, this.size) };
    const step = number > 0 ? this.searchFading(own, number - 1, guesses) : null;
    this.analyses[number % this.depth] = { ...own, step };
    return totalCost(intra, step?.costs) / (1 + totalCost(intra));
  }

  /** The search starts from the sum of the frame-to-frame vectors. */
  private predict(number: number, reference: number, allowsWeights: boolean): Prediction {
    const own = this.analysisOf(number);
    if (reference === number - 1 && (allowsWeights || own.step!.weights === UNWEIGHTED)) return own.step!;
    const guesses = new Int32Array(this.costs.length);
    const sign = Math.sign(number - reference);
    for (let frame = Math.min(number, reference) + 1; frame <= Math.max(number, reference); frame++) {
      const { vectors } = this.analysisOf(frame).step!;
      for (let i = 0; i < guesses.length; i++)
        guesses[i] = vector(xOf(guesses[i]) + sign * xOf(vectors[i]), yOf(guesses[i]) + sign * yOf(vectors[i]));
    }
    return allowsWeights ? this.searchFading(own, reference, guesses) : this.search(reference, guesses);
  }

  estimate(picture: PlannedPicture): Estimate {
    const { number, references } = picture;
    const { intra } = this.analysisOf(number);
    this.bind(SOURCE, number);
    const predictions = references.map((reference) => this.predict(number, reference, hasOnlyPastReferences(picture)));
    const candidates = predictions.map(({ costs }) => costs);
    if (references.length === 2) candidates.push(this.costsFrom(references, predictions));
    const [cost, lists] = [intra.slice(), new Uint8Array(intra.length)];
    candidates.forEach((costs, index) => {
      for (let i = 0; i < cost.length; i++) {
        if (costs[i] <= cost[i]) lists[i] = index + 1;
        cost[i] = Math.min(cost[i], costs[i]);
      }
    });
    return {
      intra,
      cost,
      lists,
      vectors: predictions.map(({ vectors }) => vectors.map((mv) => vector(SHRINK * xOf(mv), SHRINK * yOf(mv)))),
      weights: predictions.map(({ weights }) => weights),
    };
  }
}
