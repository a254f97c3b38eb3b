/** The number of frames in a stage. Null for a pipe. */
export type Total = { readonly frames: number; readonly isExact: boolean } | null;

export interface Progress {
  readonly stage: 'counting' | 'measuring' | 'converting' | 'comparing';
  readonly done: number;
  readonly total: number | null;
  /** The total is estimated from the duration. */
  readonly isRough?: boolean;
  /** From a trial: the estimated file size so far. */
  readonly likelyBytes?: number;
}

export class Pace {
  private began = { stage: '', at: 0, done: 0 };

  describe({ stage, done, total, isRough }: Progress): string {
    const now = performance.now();
    // The first frame includes starting decoders and compiling shaders, so timing starts after it.
    if (stage !== this.began.stage || this.began.done === 0) this.began = { stage, at: now, done };
    const parts = [
      `${stage[0].toUpperCase()}${stage.slice(1)} frame ${done}${total === null ? '' : ` of ${isRough ? 'about ' : ''}${total}`}`,
    ];
    const rate = (1000 * (done - this.began.done)) / (now - this.began.at);
    if (rate > 0) parts.push(`${rate.toFixed(1)} fps`);
    if (rate > 0 && total !== null) {
      const left = Math.ceil((total - done) / rate);
      parts.push(`${left < 60 ? `${left} s` : `${Math.floor(left / 60)} min ${left % 60} s`} left`);
    }
    return parts.join(', ');
  }
}
