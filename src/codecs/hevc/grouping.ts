// Takes frames in order, places key frames, and returns groups of pictures that are ready to be coded.
import { GOP_SECONDS, isKeyDue } from '../gop.js';
import type { Core } from './core.js';
import type { Geometry } from './geometry.js';
import { propagationOffsets, smoothnessOffsets, type EstimatedPicture } from './importance.js';
import { Lookahead, meanByTree } from './lookahead.js';
import { DEFAULT_HALVING, type Load } from './rate-control.js';
import type { HevcFrame, HevcSettings } from './settings.js';
import { Structure } from './structure.js';

export interface GroupPicture extends EstimatedPicture {
  readonly frame: HevcFrame;
}

export interface Group {
  /** In coding order. */
  readonly pictures: readonly GroupPicture[];
  /** For each picture, the QP offset of each coding tree unit. */
  readonly qpOffsets: readonly Float32Array[];
  /** The pictures that later groups predict from. */
  readonly anchors: readonly number[];
  /** This group's load, and the next group's if it is known. */
  readonly loads: readonly Load[];
  /** The stream ends with the last of `loads`. */
  readonly isLast: boolean;
}

interface AnalysedGroup extends Pick<Group, 'pictures' | 'anchors'> {
  readonly end: number;
  readonly keyTime: number;
}

/** A scene cut is a frame that is poorly predicted from the previous one, after well predicted frames. */
const CUT = { minNovelty: 0.75, minRise: 0.3, minFramesApart: 4 };
/** Low delay has no lookahead, so these fixed offsets replace `propagationOffsets`. */
const LOW_DELAY_OFFSETS = { key: -9, byLayer: [-6, -1] };
/** Even a block that is predicted perfectly takes some bits. */
const MIN_COST = 8;

export class Grouping {
  private readonly lookahead: Lookahead;
  private readonly structure: Structure;
  private open: HevcFrame[] = [];
  private count = 0;
  private origin = 0;
  private key = { number: 0, time: 0 };
  private novelty = 0;
  /** A group is delayed until the next is analysed, which shows how much is predicted from it. */
  private waiting: AnalysedGroup | null = null;

  constructor(
    private readonly settings: HevcSettings,
    private readonly geometry: Geometry,
    private readonly length: number,
    core: Core,
  ) {
    // The lookahead holds a group, its key frame and the previous anchor, or six pictures with low delay.
    this.lookahead = new Lookahead(core, geometry, settings, length + 5);
    this.structure = new Structure(Boolean(settings.isLowDelay));
  }

  add(frame: HevcFrame): Group[] {
    const number = this.count;
    if (number === 0) this.origin = frame.time;
    const novelty = this.lookahead.add(number, frame.planes);
    const isCut =
      novelty > Math.max(CUT.minNovelty, this.novelty + CUT.minRise) && number - this.key.number >= CUT.minFramesApart;
    this.novelty = novelty;
    const ready: Group[] = [];
    if (number === 0 || isCut || isKeyDue(frame, this.key.time)) {
      ready.push(...this.close(false));
      this.key = { number, time: frame.time };
    }
    this.open.push(frame);
    this.count++;
    const startsWithKey = this.count - this.open.length === this.key.number;
    if (this.settings.isLowDelay || this.open.length === this.length + Number(startsWithKey))
      ready.push(...this.close(true));
    return ready;
  }

  end(): Group[] {
    const last = this.analyseOpen();
    const groups = [this.waiting, last].filter((group) => group !== null);
    this.waiting = null;
    return groups.map((_, i) => this.withQpOffsets(groups.slice(i), 0, true));
  }

  private analyseOpen(): AnalysedGroup | null {
    const frames = this.open.splice(0);
    if (frames.length === 0) return null;
    const first = this.count - frames.length;
    const pictures = this.structure.plan(first, this.count - 1, first === this.key.number).map((picture) => ({
      ...picture,
      frame: frames[picture.number - first],
      estimate: this.lookahead.estimate(picture),
    }));
    const { time, duration } = frames.at(-1)!;
    const [end, keyTime] = [time + duration - this.origin, this.key.time - this.origin];
    return { pictures, anchors: this.structure.anchors, end, keyTime };
  }

  private close(continuesGop: boolean): Group[] {
    const analysed = this.analyseOpen();
    if (!analysed) return [];
    if (this.settings.isLowDelay) return [this.withQpOffsets([analysed], 0, false)];
    const [frames, seconds] = this.settings.frameRate;
    const framesBeyond = continuesGop ? ((analysed.keyTime + GOP_SECONDS - analysed.end) * frames) / seconds : 0;
    const { waiting } = this;
    this.waiting = analysed;
    return waiting ? [this.withQpOffsets([waiting, analysed], framesBeyond, false)] : [];
  }

  private lowDelayOffsets({ references, layer }: GroupPicture): Float32Array {
    const { key, byLayer } = LOW_DELAY_OFFSETS;
    return new Float32Array(this.geometry.treesAcross * this.geometry.treesDown).fill(
      references.length ? byLayer[layer] : key,
    );
  }

  private workOf({ estimate }: GroupPicture, qpOffsets: Float32Array): number {
    const costs = meanByTree(estimate.cost, this.geometry);
    return costs.reduce((sum, cost, tree) => sum + (cost + MIN_COST) * 2 ** (-qpOffsets[tree] / DEFAULT_HALVING), 0);
  }

  /** Computes the QP offsets of the first of these groups. */
  private withQpOffsets(groups: readonly AnalysedGroup[], framesBeyond: number, isLast: boolean): Group {
    const all = groups.flatMap(({ pictures }) => pictures);
    const baseOffsets = this.settings.isLowDelay
      ? all.map((picture) => this.lowDelayOffsets(picture))
      : propagationOffsets(all, framesBeyond, this.geometry);
    const qpOffsets = all.map(({ estimate }, i) =>
      smoothnessOffsets(estimate, this.geometry).map((offset, tree) => offset + baseOffsets[i][tree]),
    );
    const loadOf = ({ pictures, end, keyTime }: AnalysedGroup): Load => {
      const work: [number, number] = [0, 0];
      for (const picture of pictures)
        work[Number(picture.references.length > 0)] += this.workOf(picture, qpOffsets[all.indexOf(picture)]);
      const seconds = pictures.reduce(
        (sum, { references, frame }) => sum + (references.length > 0 ? frame.duration : 0),
        0,
      );
      return { work, seconds, end, keyTime };
    };
    const [{ pictures, anchors }] = groups;
    return { pictures, anchors, qpOffsets, loads: 'qp' in this.settings.rate ? [] : groups.map(loadOf), isLast };
  }
}
