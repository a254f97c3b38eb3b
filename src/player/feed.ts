// A sliding window of decoded frames around the playhead.
import { SAME_TIME, releaseFrame, type Clip, type Frame, type FrameRequest } from '../media/clip/clip.js';
import { Condition } from '../workers/condition.js';

export const FRAMES_AHEAD = 4;

interface FeedOwner {
  /** A frame has arrived, or the stream has ended. */
  changed(): void;
  failed(error: unknown): void;
  release(frame: Frame): void;
}

export class Feed {
  readonly frames: Frame[] = [];
  ended = false;
  private readonly stop = new AbortController();
  private readonly moved = new Condition();

  /** @param behind How many frames before the playhead are kept, for stepping back. */
  constructor(
    clip: Pick<Clip, 'frames'>,
    readonly request: FrameRequest,
    private playhead: number,
    private behind: number,
    private readonly owner: FeedOwner,
  ) {
    this.fill(clip).catch((error) => {
      this.ended = true;
      if (!this.stop.signal.aborted) owner.failed(error);
    });
  }

  private get current(): number {
    return this.frames.findLastIndex((frame) => frame.time <= this.playhead + SAME_TIME);
  }

  get ahead(): number {
    return this.frames.length - 1 - this.current;
  }

  private async fill(clip: Pick<Clip, 'frames'>): Promise<void> {
    const { signal } = this.stop;
    for await (const frame of clip.frames(this.request, signal)) {
      if (signal.aborted) return releaseFrame(frame);
      this.frames.push(frame);
      this.follow(this.playhead, this.behind);
      this.owner.changed();
      await this.moved.until(() => signal.aborted || this.ahead < FRAMES_AHEAD);
    }
    this.ended = true;
    if (!signal.aborted) this.owner.changed();
  }

  follow(playhead: number, behind: number): void {
    this.playhead = playhead;
    this.behind = behind;
    for (const frame of this.frames.splice(0, Math.max(this.current - behind, 0))) this.owner.release(frame);
    this.moved.notify();
  }

  /** The last frame at or before the playhead, or the first frame if the earlier ones are lost. */
  get latest(): Frame | undefined {
    return this.frames[Math.max(this.current, 0)];
  }

  /** Whether `latest` is the frame at the playhead, and not just the nearest one so far. */
  get hasArrived(): boolean {
    const frame = this.latest;
    return Boolean(frame && (this.ahead > 0 || this.ended || this.playhead + SAME_TIME < frame.time + frame.duration));
  }

  /** Whether decoding on from here reaches `time` sooner than a seek would. */
  leadsTo(time: number, withinSeconds: number): boolean {
    const first = this.frames[0];
    const last = this.frames.at(-1);
    return Boolean(first && last && time + SAME_TIME >= first.time && time <= last.time + withinSeconds);
  }

  close(): void {
    this.stop.abort();
    for (const frame of this.frames.splice(0)) this.owner.release(frame);
    this.moved.notify();
  }
}
