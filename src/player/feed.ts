// A window of decoded frames that follows a playhead forwards.
import { SAME_TIME, releaseFrame, type Clip, type Frame, type FrameRequest } from '../media/clip/clip.js';
import { Condition } from '../workers/condition.js';

export const FRAMES_AHEAD = 4;

export interface FeedOwner {
  /** A frame has arrived, or the stream has ended. */
  changed(): void;
  failed(error: unknown): void;
  /** The feed has let go of a frame. */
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

  /** Frames that are ready after the playhead's. */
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

  /** The latest frame that is due, or the first if damage has left none. */
  get latest(): Frame | undefined {
    return this.frames[Math.max(this.current, 0)];
  }

  /** Whether `latest` is the frame at the playhead, and not only the nearest so far. */
  get hasArrived(): boolean {
    const frame = this.latest;
    return Boolean(frame && (this.ahead > 0 || this.ended || this.playhead + SAME_TIME < frame.time + frame.duration));
  }

  /** Whether going on from here reaches this time sooner than a new start would. */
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
