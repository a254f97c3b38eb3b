// Keeps a browser's constant-quantizer encoder under a cap, by raising the quantizer only where the bits run out.
import { GOP_SECONDS } from '../../codecs/gop.js';
import { clamp } from '../../color/vector.js';
import type { AverageCap } from '../job.js';

export interface QuantizerScale {
  /** The quantizer of the chosen quality, and the highest. */
  readonly base: number;
  readonly max: number;
  /** The increase that halves the bits of typical footage. */
  readonly halving: number;
}

/** Any surplus or deficit is corrected within this time, or by the end of the video. */
const HORIZON_SECONDS = { min: 0.2, max: 2 * GOP_SECONDS };
/** The decay of the history, per second. */
const MEMORY = 0.1;
/** Until it is measured: a detailed key frame's bits per pixel at the base quantizer. */
const KEY_BITS = 0.8;
/** Until they are measured: a second of other frames, in key frames. */
const KEYS_PER_SECOND = 3;
/** The least that is planned for, as a share of the cap, however much was overspent. */
const MIN_SHARE = 0.1;

export class QuantizerControl {
  private spent = { bits: 0, seconds: 0 };
  /** As they would be at the base quantizer. */
  private keyBits: number | undefined;
  private others = { bits: 0, seconds: 0 };

  constructor(
    private readonly scale: QuantizerScale,
    private readonly cap: AverageCap,
    private readonly pixels: number,
  ) {}

  count(
    { byteLength, type }: Pick<EncodedVideoChunk, 'byteLength' | 'type'>,
    seconds: number,
    quantizer: number,
  ): void {
    const bits = 8 * byteLength;
    const atBase = bits * 2 ** ((quantizer - this.scale.base) / this.scale.halving);
    const kept = MEMORY ** seconds;
    this.spent = { bits: this.spent.bits + bits, seconds: this.spent.seconds + seconds };
    if (type === 'key') this.keyBits = atBase;
    else this.others = { bits: kept * this.others.bits + atBase, seconds: kept * this.others.seconds + seconds };
  }

  next(): number {
    const { scale, cap, spent, others, keyBits } = this;
    const horizon = clamp(cap.seconds - spent.seconds, HORIZON_SECONDS.min, HORIZON_SECONDS.max);
    const allowed =
      cap.bitsPerSecond *
      Math.max(Math.min(spent.seconds + horizon, cap.seconds) - spent.bits / cap.bitsPerSecond, MIN_SHARE * horizon);
    const key = keyBits ?? KEY_BITS * this.pixels;
    const keys =
      Math.ceil((spent.seconds + horizon) / GOP_SECONDS - 1e-3) - Math.ceil(spent.seconds / GOP_SECONDS - 1e-3);
    const expected = keys * key + horizon * (others.seconds > 0 ? others.bits / others.seconds : KEYS_PER_SECOND * key);
    return Math.round(
      clamp(scale.base + scale.halving * Math.log2(expected / allowed), cap.isTarget ? 1 : scale.base, scale.max),
    );
  }
}
