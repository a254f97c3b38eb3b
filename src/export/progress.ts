export interface Progress {
  readonly stage: 'measuring' | 'converting';
  readonly done: number;
  /** Null for a pipe. */
  readonly total: number | null;
}

/** Turns progress into words: frames, frames a second and time left. */
export class Pace {
  private began = { stage: '', at: 0, done: 0 };

  describe({ stage, done, total }: Progress): string {
    const now = performance.now();
    // The first frame pays for starting decoders and compiling shaders, so the count starts after it.
    if (stage !== this.began.stage || this.began.done === 0) this.began = { stage, at: now, done };
    const parts = [
      `${stage === 'measuring' ? 'Measuring' : 'Converting'} frame ${done}${total === null ? '' : ` of ${total}`}`,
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
