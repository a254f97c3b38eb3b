// Chooses QPs to meet an average bit rate. It forecasts several seconds ahead, so that quality changes slowly.
import { GOP_SECONDS } from '../gop.js';
import { clamp } from './geometry.js';
import type { AverageRate } from './settings.js';

export const QP_LIMITS = { min: 0, max: 51 };
/** QP offsets are negative, so the group's QP must exceed 51 for every block to reach 51. */
const MAX_GROUP_QP = 70;

/** A value for the key frame, and one for all other pictures. */
export type ByKind = readonly [key: number, others: number];

/** The lookahead's estimate for a group of pictures. */
export interface Load {
  /** Proportional to its bits at any one QP. */
  readonly work: ByKind;
  /** The duration of the non-key pictures. */
  readonly seconds: number;
  /** The times of the group's end and of the latest key frame, in seconds from the stream's start. */
  readonly end: number;
  readonly keyTime: number;
}

/** The QP increase that halves the bits of typical camera footage. */
export const DEFAULT_HALVING = 4.5;
const HALVING_LIMITS = { min: 2.5, max: 30 };
/** Two attempts closer than this are too noisy to measure the halving. */
const MIN_MEASURABLE_QPS = 0.7;
const FIRST_QP = 30;
/** Bits per unit of work at `FIRST_QP`, for the first attempt only. */
const FIRST_GUESS: ByKind = [0.2, 0.2];
const MIN_HORIZON_SECONDS = 3;
/** Limits the correction for past over- or underspending, as multiples of the nominal rate. */
const BUDGET_LIMITS = { min: 0.2, max: 3 };
/** The decay of the history, per second. */
const MEMORY = 0.15;
/** Near the end, the history decays up to this many times as fast. */
const DECAY_SPEED_LIMITS = { min: 1, max: 3 };
const HALVING_MEMORY = 0.5;
const NEW_SCENE_RATIO = 2;
const ENDING_SECONDS = 1;
/** The largest QP drop between pictures, with low delay. A picture much finer than its reference recodes it all. */
const MAX_FALL_QPS = 1.5;
const MAX_TRIES = 5;
/** A group is coded again if its result calls for a QP change larger than this. */
const TOLERATED_QPS = { first: 0.7, byDefault: 3, last: 0.05 };
const TOLERATED_MISS = 0.03;

const total = ([key, others]: ByKind) => key + others;

/** Decaying sums, from which the bits per unit of work are estimated. */
interface History {
  readonly work: ByKind;
  /** Scaled to `qp`. */
  readonly bits: ByKind;
  readonly seconds: number;
  readonly qp: number;
}

/** The expected bits at `qp`, from the last coded group up to the horizon. */
interface Forecast {
  readonly horizon: number;
  readonly bits: number;
  readonly qp: number;
}

export class RateControl {
  private spent = 0;
  private reached = 0;
  private halving = DEFAULT_HALVING;
  private history: History = { work: [0, 0], bits: [0, 0], seconds: 0, qp: FIRST_QP };

  constructor(
    private readonly rate: AverageRate,
    private readonly isLowDelay: boolean,
  ) {}

  /** Infinity if the duration is unknown, or has been exceeded. */
  private secondsAfter({ end }: Load): number {
    const left = (this.rate.seconds ?? Infinity) - end;
    return left > -ENDING_SECONDS ? Math.max(left, 0) : Infinity;
  }

  /** A lone key frame has no lookahead. If its work differs much from the last one's, the history is stale too. */
  private forgetOldScene({ work: [key], seconds }: Load): void {
    const { work, bits, qp } = this.history;
    if (seconds === 0 && Math.max(key / work[0], work[0] / key) > NEW_SCENE_RATIO)
      this.history = { work: [work[0], 0], bits: [bits[0], 0], seconds: 0, qp };
  }

  /** The history, updated with a group that took `bits` at `qp`. */
  private after(load: Load, bits: ByKind, qp: number, isEnding: boolean): History {
    const { work, seconds } = load;
    const { history } = this;
    const decaySpeed = clamp(MIN_HORIZON_SECONDS / this.secondsAfter(load), DECAY_SPEED_LIMITS);
    const kept = [work[0] > 0 ? 0 : 1, (isEnding ? 0 : MEMORY) ** (decaySpeed * seconds)];
    const toQp = 2 ** ((history.qp - qp) / this.halving);
    const added = (old: ByKind, more: ByKind, scale: number): ByKind => [
      old[0] * kept[0] * scale + more[0],
      old[1] * kept[1] * scale + more[1],
    ];
    return {
      work: added(history.work, work, 1),
      bits: added(history.bits, bits, toQp),
      seconds: history.seconds * kept[1] + seconds,
      qp,
    };
  }

  /** The horizon ends just before a key frame, so that the share of key frames in it is constant. */
  private forecast(loads: readonly Load[], isLast: boolean, history: History): Forecast {
    const { seconds: length } = this.rate;
    const { end, keyTime } = loads.at(-1)!;
    const far =
      keyTime + GOP_SECONDS * Math.ceil((Math.max(this.reached + MIN_HORIZON_SECONDS, end) - keyTime) / GOP_SECONDS);
    const horizon = isLast ? end : length !== null && length > end ? Math.min(length, far) : far;
    const sum = (part: (load: Load) => number) => loads.reduce((all, load) => all + part(load), 0);
    const [keyWork, otherWork] = [sum(({ work }) => work[0]), sum(({ work }) => work[1])];
    const laterKeys = isLast ? 0 : Math.ceil((horizon - keyTime) / GOP_SECONDS - 1e-3) - 1;
    const defaultKey = loads.findLast(({ work }) => work[0] > 0)?.work[0] ?? history.work[0];
    const seen = sum(({ seconds }) => seconds) + history.seconds;
    // With only a key frame known, a second of other pictures is assumed to cost three times as much.
    const workPerSecond = seen > 0 ? (otherWork + history.work[1]) / seen : 3 * defaultKey;
    const work = [keyWork + laterKeys * defaultKey, otherWork + (horizon - end) * workPerSecond];
    const priceOf = (kind: number): number | undefined =>
      history.work[kind] > 0 ? history.bits[kind] / history.work[kind] : undefined;
    const expected = total(
      [0, 1].map((kind) => work[kind] * (priceOf(kind) ?? priceOf(0) ?? FIRST_GUESS[kind])) as [number, number],
    );
    return { horizon, bits: expected, qp: history.qp };
  }

  private qpFor({ horizon, bits, qp }: Forecast): number {
    const { bitsPerSecond, minQp = QP_LIMITS.min } = this.rate;
    const nominal = bitsPerSecond * (horizon - this.reached);
    const budget = clamp(bitsPerSecond * horizon - this.spent, {
      min: BUDGET_LIMITS.min * nominal,
      // Bits saved for a key frame at the very end must stay available to it.
      max: BUDGET_LIMITS.max * Math.max(nominal, (bitsPerSecond * ENDING_SECONDS) / 2),
    });
    return clamp(qp + this.halving * Math.log2(bits / budget), { min: minQp, max: MAX_GROUP_QP });
  }

  /**
   * With low delay only key frames are retried, since a single predicted picture's size is too noisy. If the duration
   * is unknown too, the stream is live, and there is time to retry only the first.
   */
  private toleratedQps({ work }: Load, { horizon, bits }: Forecast, isEnding: boolean): number {
    const miss = Math.abs((this.spent + bits) / (this.rate.bitsPerSecond * horizon) - 1);
    if (isEnding) return miss > TOLERATED_MISS ? TOLERATED_QPS.last : Infinity;
    if (this.spent === 0) return TOLERATED_QPS.first;
    return this.isLowDelay && (work[0] === 0 || this.rate.seconds === null) ? Infinity : TOLERATED_QPS.byDefault;
  }

  /**
   * Codes the first group, and retries if the QP proves far off. `code` returns the bits used.
   * `isLast` means that the stream ends with these groups.
   */
  async codeGroup(loads: readonly Load[], isLast: boolean, code: (qp: number) => Promise<ByKind>): Promise<void> {
    const [load] = loads;
    this.forgetOldScene(load);
    // Nothing later can correct the last groups, which may be one frame long, so they ignore the history.
    const isEnding = isLast || (!this.isLowDelay && this.secondsAfter(loads.at(-1)!) < ENDING_SECONDS);
    let qp = this.qpFor(this.forecast(loads, isLast, this.history));
    // A first guess must not lower the quality of a video that stays under its cap.
    if (this.spent === 0) qp = this.rate.minQp ?? qp;
    if (this.isLowDelay && load.work[0] === 0) qp = Math.max(qp, this.history.qp - MAX_FALL_QPS);
    let before: { qp: number; bits: number } | undefined;
    for (let tries = 1; ; tries++) {
      const bits = await code(qp);
      if (before && Math.abs(qp - before.qp) >= MIN_MEASURABLE_QPS)
        this.halving = clamp((qp - before.qp) / Math.log2(before.bits / total(bits)), HALVING_LIMITS);
      const history = this.after(load, bits, qp, isEnding);
      const forecast = this.forecast(loads, isLast, history);
      const better = this.qpFor(forecast);
      if (tries === MAX_TRIES || Math.abs(better - qp) <= this.toleratedQps(load, forecast, isEnding)) {
        [this.history, this.spent, this.reached] = [history, this.spent + total(bits), load.end];
        // The halving varies by scene, so it decays to the default, and a lone key frame resets it.
        const trust = load.seconds > 0 ? HALVING_MEMORY ** load.seconds : 0;
        this.halving = DEFAULT_HALVING + (this.halving - DEFAULT_HALVING) * trust;
        return;
      }
      [before, qp] = [{ qp, bits: total(bits) }, better];
    }
  }
}
