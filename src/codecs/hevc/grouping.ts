// Takes frames in order, places the key frames, and gives groups of pictures that are ready to be coded.
import { GOP_SECONDS } from '../gop.js';
import type { Core } from './core.js';
import type { Geometry } from './geometry.js';
import { gradeQuantizers, smoothnessGrades, type EstimatedPicture } from './importance.js';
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
  /** For each picture, what to add to the QP of each coding tree unit. */
  readonly grades: readonly Float32Array[];
  /** The pictures that later groups predict from. */
  readonly anchors: readonly number[];
  /** Its own, and the next group's if that has been seen. */
  readonly loads: readonly Load[];
  /** The stream ends with those. */
  readonly isLast: boolean;
}

interface Seen extends Pick<Group, 'pictures' | 'anchors'> {
  readonly end: number;
  readonly keyTime: number;
}

/** A cut is a frame that the one before hardly predicts, after frames that were predicted. */
const CUT = { minNovelty: 0.75, minRise: 0.3, minFramesApart: 4 };
/** Times are seldom exact. */
const SLACK_SECONDS = 1e-4;
/** With low delay nothing is known of later pictures, so these stand in for `gradeQuantizers`. */
const LOW_DELAY_GRADES = { key: -9, byLayer: [-6, -1] };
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
  /** It waits for the next, to learn what depends on it. */
  private waiting: Seen | null = null;

  constructor(
    private readonly settings: HevcSettings,
    private readonly geometry: Geometry,
    private readonly length: number,
    core: Core,
  ) {
    // It holds a group, its key frame and the anchor before it, or with low delay six pictures.
    this.lookahead = new Lookahead(core, geometry, settings, length + 5);
    this.structure = new Structure(Boolean(settings.isLowDelay));
  }

  add(frame: HevcFrame): Group[] {
    const number = this.count;
    if (number === 0) this.origin = frame.time;
    const novelty = this.lookahead.add(number, frame.planes);
    const isCut =
      novelty > Math.max(CUT.minNovelty, this.novelty + CUT.minRise) && number - this.key.number >= CUT.minFramesApart;
    const isDue = frame.time + frame.duration - this.key.time > GOP_SECONDS + SLACK_SECONDS;
    this.novelty = novelty;
    const ready: Group[] = [];
    if (number === 0 || isCut || isDue) {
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
    const last = this.seeOpen();
    const groups = [this.waiting, last].filter((group) => group !== null);
    this.waiting = null;
    return groups.map((_, i) => this.graded(groups.slice(i), 0, true));
  }

  private seeOpen(): Seen | null {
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

  private close(goesOn: boolean): Group[] {
    const seen = this.seeOpen();
    if (!seen) return [];
    if (this.settings.isLowDelay) return [this.graded([seen], 0, false)];
    const [frames, seconds] = this.settings.frameRate;
    const framesBeyond = goesOn ? ((seen.keyTime + GOP_SECONDS - seen.end) * frames) / seconds : 0;
    const { waiting } = this;
    this.waiting = seen;
    return waiting ? [this.graded([waiting, seen], framesBeyond, false)] : [];
  }

  private lowDelayGrades({ references, layer }: GroupPicture): Float32Array {
    const { key, byLayer } = LOW_DELAY_GRADES;
    return new Float32Array(this.geometry.treesAcross * this.geometry.treesDown).fill(
      references.length ? byLayer[layer] : key,
    );
  }

  private workOf({ estimate }: GroupPicture, grades: Float32Array): number {
    const costs = meanByTree(estimate.cost, this.geometry);
    return costs.reduce((sum, cost, tree) => sum + (cost + MIN_COST) * 2 ** (-grades[tree] / DEFAULT_HALVING), 0);
  }

  /** The first of these. */
  private graded(groups: readonly Seen[], framesBeyond: number, isLast: boolean): Group {
    const all = groups.flatMap(({ pictures }) => pictures);
    const byUse = this.settings.isLowDelay
      ? all.map((picture) => this.lowDelayGrades(picture))
      : gradeQuantizers(all, framesBeyond, this.geometry);
    const grades = all.map(({ estimate }, i) =>
      smoothnessGrades(estimate, this.geometry).map((grade, tree) => grade + byUse[i][tree]),
    );
    const loadOf = ({ pictures, end, keyTime }: Seen): Load => {
      const work: [number, number] = [0, 0];
      for (const picture of pictures)
        work[Number(picture.references.length > 0)] += this.workOf(picture, grades[all.indexOf(picture)]);
      const seconds = pictures.reduce(
        (sum, { references, frame }) => sum + (references.length > 0 ? frame.duration : 0),
        0,
      );
      return { work, seconds, end, keyTime };
    };
    const [{ pictures, anchors }] = groups;
    return { pictures, anchors, grades, loads: 'qp' in this.settings.rate ? [] : groups.map(loadOf), isLast };
  }
}
