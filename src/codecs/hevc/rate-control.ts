// Finds the QP at which the stream comes to its bit rate. It looks seconds ahead, so that quality changes slowly.
import { GOP_SECONDS } from '../gop.js';
import { clamp } from './geometry.js';
import type { AverageRate } from './settings.js';

export const QP_LIMITS = { min: 0, max: 51 };
/** Graded quantizers lie below the group's own, so that has to go higher for all of them to reach the limit. */
const MAX_GROUP_QP = 70;

/** Of a key frame, and of all other pictures. */
export type ByKind = readonly [key: number, others: number];

/** A group of pictures, as the lookahead sees it. */
export interface Load {
  /** Proportional to its bits at any one QP. */
  readonly work: ByKind;
  /** Of the other pictures. */
  readonly seconds: number;
  /** Seconds from the stream's start: of its end, and of the latest key frame. */
  readonly end: number;
  readonly keyTime: number;
}

/** QPs that halve the bits of camera footage. */
export const DEFAULT_HALVING = 4.5;
const HALVING_LIMITS = { min: 2.5, max: 30 };
/** Two tries that are closer than this tell nothing of that. */
const MIN_TELLING_QPS = 0.7;
const FIRST_QP = 30;
/** Bits for one unit of work at `FIRST_QP`. Only the first try goes by this. */
const FIRST_GUESS: ByKind = [0.2, 0.2];
const MIN_HORIZON_SECONDS = 3;
/** Of the nominal rate. Making up for the past goes no further than this. */
const BUDGET_LIMITS = { min: 0.2, max: 3 };
/** The share of the recent past that is kept with each second. */
const MEMORY = 0.15;
/** Near the end, the past is forgotten so many times as fast. */
const HASTE_LIMITS = { min: 1, max: 3 };
const HALVING_MEMORY = 0.5;
const NEW_SCENE_RATIO = 2;
const ENDING_SECONDS = 1;
/** From one picture to the next, with low delay. One much finer than its reference has to code all of it again. */
const MAX_FALL_QPS = 1.5;
const MAX_TRIES = 5;
/** A group is coded again if the QP that it shows to be right is further off than this. */
const TOLERATED_QPS = { first: 0.7, byDefault: 3, last: 0.05 };
const TOLERATED_MISS = 0.03;

const total = ([key, others]: ByKind) => key + others;

/** Recent sums, from which the ratios are taken. */
interface Past {
  readonly work: ByKind;
  /** As they would have been at `qp`. */
  readonly bits: ByKind;
  readonly seconds: number;
  readonly qp: number;
}

/** The bits from the last group that was coded up to the horizon, at this QP. */
interface Forecast {
  readonly horizon: number;
  readonly bits: number;
  readonly qp: number;
}

export class RateControl {
  private spent = 0;
  private reached = 0;
  private halving = DEFAULT_HALVING;
  private past: Past = { work: [0, 0], bits: [0, 0], seconds: 0, qp: FIRST_QP };

  constructor(
    private readonly rate: AverageRate,
    private readonly isLowDelay: boolean,
  ) {}

  /** Infinity where the length is unknown, or has proved wrong. */
  private secondsAfter({ end }: Load): number {
    const left = (this.rate.seconds ?? Infinity) - end;
    return left > -ENDING_SECONDS ? Math.max(left, 0) : Infinity;
  }

  /** Nothing has been seen of what follows a key frame alone. If it is unlike the last, the past is no guide either. */
  private forgetOldScene({ work: [key], seconds }: Load): void {
    const { work, bits, qp } = this.past;
    if (seconds === 0 && Math.max(key / work[0], work[0] / key) > NEW_SCENE_RATIO)
      this.past = { work: [work[0], 0], bits: [bits[0], 0], seconds: 0, qp };
  }

  /** The past, once a group has taken these bits at this QP. */
  private after(load: Load, bits: ByKind, qp: number, isEnding: boolean): Past {
    const { work, seconds } = load;
    const { past } = this;
    const haste = clamp(MIN_HORIZON_SECONDS / this.secondsAfter(load), HASTE_LIMITS);
    const kept = [work[0] > 0 ? 0 : 1, (isEnding ? 0 : MEMORY) ** (haste * seconds)];
    const toQp = 2 ** ((past.qp - qp) / this.halving);
    const added = (old: ByKind, more: ByKind, scale: number): ByKind => [
      old[0] * kept[0] * scale + more[0],
      old[1] * kept[1] * scale + more[1],
    ];
    return {
      work: added(past.work, work, 1),
      bits: added(past.bits, bits, toQp),
      seconds: past.seconds * kept[1] + seconds,
      qp,
    };
  }

  /** The horizon ends just before a key frame, or it would hold a varying share of them. */
  private forecast(loads: readonly Load[], isLast: boolean, past: Past): Forecast {
    const { seconds: length } = this.rate;
    const { end, keyTime } = loads.at(-1)!;
    const far =
      keyTime + GOP_SECONDS * Math.ceil((Math.max(this.reached + MIN_HORIZON_SECONDS, end) - keyTime) / GOP_SECONDS);
    const horizon = isLast ? end : length !== null && length > end ? Math.min(length, far) : far;
    const sum = (part: (load: Load) => number) => loads.reduce((all, load) => all + part(load), 0);
    const [keyWork, otherWork] = [sum(({ work }) => work[0]), sum(({ work }) => work[1])];
    const laterKeys = isLast ? 0 : Math.ceil((horizon - keyTime) / GOP_SECONDS - 1e-3) - 1;
    const defaultKey = loads.findLast(({ work }) => work[0] > 0)?.work[0] ?? past.work[0];
    const seen = sum(({ seconds }) => seconds) + past.seconds;
    // With only a key frame to go by, a second of other pictures is taken to cost as much as three of it.
    const workPerSecond = seen > 0 ? (otherWork + past.work[1]) / seen : 3 * defaultKey;
    const work = [keyWork + laterKeys * defaultKey, otherWork + (horizon - end) * workPerSecond];
    const priceOf = (kind: number): number | undefined =>
      past.work[kind] > 0 ? past.bits[kind] / past.work[kind] : undefined;
    const expected = total(
      [0, 1].map((kind) => work[kind] * (priceOf(kind) ?? priceOf(0) ?? FIRST_GUESS[kind])) as [number, number],
    );
    return { horizon, bits: expected, qp: past.qp };
  }

  private qpFor({ horizon, bits, qp }: Forecast): number {
    const { bitsPerSecond } = this.rate;
    const nominal = bitsPerSecond * (horizon - this.reached);
    const budget = clamp(bitsPerSecond * horizon - this.spent, {
      min: BUDGET_LIMITS.min * nominal,
      // What was saved for a key frame at the very end must be there for it.
      max: BUDGET_LIMITS.max * Math.max(nominal, (bitsPerSecond * ENDING_SECONDS) / 2),
    });
    return clamp(qp + this.halving * Math.log2(bits / budget), { min: QP_LIMITS.min, max: MAX_GROUP_QP });
  }

  /**
   * With low delay only a key frame is tried again, as one predicted picture's bits swing too far to steer by. With no
   * known end it is live, where only the first has the time.
   */
  private toleratedQps({ work }: Load, { horizon, bits }: Forecast, isEnding: boolean): number {
    const miss = Math.abs((this.spent + bits) / (this.rate.bitsPerSecond * horizon) - 1);
    if (isEnding) return miss > TOLERATED_MISS ? TOLERATED_QPS.last : Infinity;
    if (this.spent === 0) return TOLERATED_QPS.first;
    return this.isLowDelay && (work[0] === 0 || this.rate.seconds === null) ? Infinity : TOLERATED_QPS.byDefault;
  }

  /**
   * Has the first of these groups coded, more than once if that shows the QP to be far off. `code` gives the bits.
   * `isLast` says that the stream ends with these groups.
   */
  async steer(loads: readonly Load[], isLast: boolean, code: (qp: number) => Promise<ByKind>): Promise<void> {
    const [load] = loads;
    this.forgetOldScene(load);
    // Little can make up for the last groups, which may be a frame long. So they go by their own bits alone.
    const isEnding = isLast || (!this.isLowDelay && this.secondsAfter(loads.at(-1)!) < ENDING_SECONDS);
    let qp = this.qpFor(this.forecast(loads, isLast, this.past));
    if (this.isLowDelay && load.work[0] === 0) qp = Math.max(qp, this.past.qp - MAX_FALL_QPS);
    let before: { qp: number; bits: number } | undefined;
    for (let tries = 1; ; tries++) {
      const bits = await code(qp);
      if (before && Math.abs(qp - before.qp) >= MIN_TELLING_QPS)
        this.halving = clamp((qp - before.qp) / Math.log2(before.bits / total(bits)), HALVING_LIMITS);
      const past = this.after(load, bits, qp, isEnding);
      const forecast = this.forecast(loads, isLast, past);
      const better = this.qpFor(forecast);
      if (tries === MAX_TRIES || Math.abs(better - qp) <= this.toleratedQps(load, forecast, isEnding)) {
        [this.past, this.spent, this.reached] = [past, this.spent + total(bits), load.end];
        // What one scene showed is little guide to the next, and a key frame alone is none.
        const trust = load.seconds > 0 ? HALVING_MEMORY ** load.seconds : 0;
        this.halving = DEFAULT_HALVING + (this.halving - DEFAULT_HALVING) * trust;
        return;
      }
      [before, qp] = [{ qp, bits: total(bits) }, better];
    }
  }
}
