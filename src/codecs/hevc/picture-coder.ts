// Distributes a picture's slices to the workers, and assembles the results.
import { joinAll } from '../../bytes/bytes.js';
import { SLACK_BYTES, inMap, mapBytes, type Core } from './core.js';
import {
  Arena,
  MARGIN,
  TREE,
  copyRows,
  fillSurface,
  overlapOf,
  roundUp,
  surfaceBytes,
  widened,
  type Geometry,
  type Rows,
  type Surface,
} from './geometry.js';
import { sliceNal } from './headers.js';
import type { EstimatedPicture } from './importance.js';
import { BLOCK, blocksIn, yOf } from './lookahead.js';
import { copySide, filterSeam } from './seams.js';
import type { HevcFrame, HevcSettings } from './settings.js';
import type { SeamSide, SliceTask } from './slice-coder.js';
import { SlicePool, type SliceWorker } from './slice-pool.js';
import { collocatedList } from './structure.js';

/** A decoded reference picture. */
export interface Reference {
  readonly samples: Surface;
  readonly motion: Uint8Array;
  readonly distances: readonly number[];
}

export interface PictureJob {
  readonly picture: EstimatedPicture;
  readonly frame: HevcFrame;
  /** For each coding tree unit. */
  readonly qps: Float32Array;
  readonly references: readonly Reference[];
  readonly wantsSamples: boolean;
  /** Lower values are coded first. */
  readonly priority: number;
}

export interface CodedPicture {
  readonly data: Uint8Array<ArrayBuffer>;
  readonly decoded: Reference | null;
}

/** A slice's reference window extends `spare` rows past the lookahead's vectors, and at most `max` past the slice. */
const REACH = { spare: 32, max: 256 };

/** Sample adaptive offset saves almost nothing in the higher layers, which few pictures reference. */
const LAST_LAYER_WITH_OFFSETS = 2;

export class PictureCoder {
  private readonly pool: SlicePool;
  private readonly spares: Omit<Reference, 'distances'>[] = [];
  private readonly whole: Rows;

  constructor(
    private readonly settings: HevcSettings,
    private readonly geometry: Geometry,
    private readonly core: Core,
    workers: readonly SliceWorker[],
  ) {
    this.whole = { from: 0, until: geometry.height };
    const tallest = { from: 0, until: Math.max(...geometry.slices.map(({ from, until }) => until - from), TREE) };
    const surfaces = [0, REACH.max, REACH.max].map((reach) => surfaceBytes(widened(tallest, reach), geometry.stride));
    const bytes = surfaces.reduce((sum, one) => sum + one, mapBytes('motion', geometry, tallest) + SLACK_BYTES);
    this.pool = new SlicePool(workers, bytes);
  }

  /** Call when no more pictures will reference it. */
  recycle(reference: Reference): void {
    this.spares.push(reference);
  }

  private allocate(): Omit<Reference, 'distances'> {
    const { geometry, whole } = this;
    return (
      this.spares.pop() ?? {
        samples: new Arena(new ArrayBuffer(surfaceBytes(whole, geometry.stride))).surface(whole, geometry.stride),
        motion: new Uint8Array(mapBytes('motion', geometry, whole)),
      }
    );
  }

  private windowFor(rows: Rows, hints: Int32Array): Rows {
    const { across } = blocksIn(this.geometry);
    let [from, until] = [rows.from, rows.until];
    for (let i = (rows.from / BLOCK) * across; i < Math.ceil(rows.until / BLOCK) * across; i++) {
      const y = Math.floor(i / across) * BLOCK + roundUp(yOf(hints[i]) / 4, 2);
      from = Math.min(from, y);
      until = Math.max(until, y + BLOCK);
    }
    const allowed = overlapOf(widened(rows, REACH.max), widened(this.whole, MARGIN));
    return overlapOf(widened({ from, until }, REACH.spare), allowed);
  }

  private taskFor(job: PictureJob, rows: Rows, buffer: ArrayBuffer): SliceTask {
    const { picture, frame, qps, wantsSamples } = job;
    const { geometry } = this;
    const arena = new Arena(buffer);
    const source = arena.surface(rows, geometry.stride);
    fillSurface(source, frame.planes, this.settings);
    const references = job.references.map(({ samples }, list) => {
      const hints = picture.estimate.vectors[list];
      const window = this.windowFor(rows, hints);
      const surface = arena.surface(overlapOf(window, this.whole), geometry.stride);
      copyRows(samples, surface);
      const weights = picture.estimate.weights[list];
      return { distance: picture.number - picture.references[list], window, surface, hints, weights };
    });
    const { motion, distances } = job.references[collocatedList(picture)] ?? {};
    const collocated = motion ? { motion: motion.slice(...inMap('motion', geometry, rows)), distances } : null;
    const own = qps.subarray(
      (rows.from / TREE) * geometry.treesAcross,
      Math.ceil(rows.until / TREE) * geometry.treesAcross,
    );
    const sliceQp = Math.round(own.reduce((sum, qp) => sum + qp, 0) / own.length);
    const hasOffsets = picture.isReference && picture.layer <= LAST_LAYER_WITH_OFFSETS;
    return { geometry, source, references, collocated, sliceQp, qps, hasOffsets, wantsSamples, buffer };
  }

  async code(job: PictureJob): Promise<CodedPicture> {
    const { picture } = job;
    const { geometry } = this;
    let decoded: Omit<Reference, 'distances'> | undefined;
    const sides: { top: SeamSide; bottom: SeamSide; hasOffsets: boolean }[] = [];
    const slices = geometry.slices.map((rows, i) =>
      this.pool.run(job.priority, async (worker, buffer) => {
        const task = this.taskFor(job, rows, buffer);
        const { sliceQp: qp, hasOffsets } = task;
        const result = await worker(task);
        if (result.decoded) {
          const { samples, motion, top, bottom } = result.decoded;
          decoded ??= this.allocate();
          copyRows(samples, decoded.samples);
          decoded.motion.set(motion, inMap('motion', geometry, rows)[0]);
          sides[i] = { top: copySide(top), bottom: copySide(bottom), hasOffsets };
        }
        return {
          value: sliceNal(picture, geometry, {
            rows,
            qp,
            hasOffsets,
            weights: picture.estimate.weights,
            data: result.data,
          }),
          buffer: result.buffer,
        };
      }),
    );
    const data = joinAll(await Promise.all(slices));
    if (!decoded) return { data, decoded: null };
    for (let i = 1; i < sides.length; i++)
      filterSeam(this.core, geometry, [sides[i - 1].bottom, sides[i].top], sides[i].hasOffsets, decoded.samples);
    return { data, decoded: { ...decoded, distances: picture.references.map((other) => picture.number - other) } };
  }
}
