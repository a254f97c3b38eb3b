// The tracks beside the picture, which are written as far as the picture has come.
/** Live sound that has not come by then is not waited for, and goes in when it does come. */
const LIVE_TIMEOUT_MS = 2000;

interface InterleavedTrack {
  /** Each step writes one packet, and yields its time. */
  readonly steps: AsyncGenerator<number>;
  reached: number;
  /** A step that has outlasted the patience. */
  late?: Promise<void>;
}

export class Interleaver {
  private readonly tracks: InterleavedTrack[] = [];
  private failure: Error | undefined;

  constructor(private readonly isLive: boolean) {}

  add(steps: AsyncGenerator<number>): void {
    this.tracks.push({ steps, reached: -Infinity });
  }

  /** Whether each has written something, or has ended. */
  get haveBegun(): boolean {
    return this.tracks.every(({ reached }) => reached > -Infinity);
  }

  private async step(track: InterleavedTrack, waitsForever: boolean): Promise<void> {
    const step = track.steps
      .next()
      .then(({ value }) => void (track.reached = (value as number | undefined) ?? Infinity));
    if (waitsForever) return step;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const isLate = new Promise<boolean>((resolve) => (timer = setTimeout(resolve, LIVE_TIMEOUT_MS, true)));
    if (!(await Promise.race([step, isLate]).finally(() => clearTimeout(timer)))) return;
    track.late = step.then(
      () => (track.late = undefined),
      (error: Error) => void (this.failure = error),
    );
  }

  async advance(time: number): Promise<void> {
    const waitsForever = !this.isLive || time === Infinity;
    for (const track of this.tracks) {
      if (waitsForever) await track.late;
      if (this.failure) throw this.failure;
      while (!track.late && track.reached < time) await this.step(track, waitsForever);
    }
  }
}
