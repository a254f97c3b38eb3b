/** Live audio that is later than this does not hold up the video. It is written when it arrives. */
const LIVE_TIMEOUT_MS = 2000;

interface InterleavedTrack {
  /** Each step writes one packet, and yields its time. */
  readonly steps: AsyncGenerator<number>;
  reached: number;
  /** A step that timed out, and is still pending. */
  late?: Promise<void>;
}

/** Writes the audio and subtitle tracks up to the video's current time. */
export class Interleaver {
  private readonly tracks: InterleavedTrack[] = [];
  private failure: Error | undefined;

  constructor(private readonly isLive: boolean) {}

  add(steps: AsyncGenerator<number>): void {
    this.tracks.push({ steps, reached: -Infinity });
  }

  /** Whether every track has written a packet, or has ended. */
  get haveStarted(): boolean {
    return this.tracks.every(({ reached }) => reached > -Infinity);
  }

  haveReached(time: number): boolean {
    return this.tracks.every(({ reached }) => reached >= time);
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
