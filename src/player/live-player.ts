// Plays a stream or a camera. It never waits for the decoder or the GPU: late frames are dropped.
import { releaseFrame, type Clip, type Frame, type LiveStatus, type StartPoint } from '../media/clip/clip.js';
import type { Camera } from '../media/live/camera.js';
import { startPointFor } from '../media/live/start-points.js';
import { withNeighbours } from '../media/clip/neighbours.js';
import { RemoteClip } from '../media/clip/remote-clip.js';
import { InputError, inputError } from '../errors.js';
import { dropSpares } from '../picture/buffers.js';
import { Feed } from './feed.js';
import { LightHistory } from './light-history.js';
import { LiveEdge } from './live-edge.js';
import type { PlayerSettings, PlayerState } from './player.js';
import { AudioPlayer, MAX_DRIFT_SECONDS } from './audio-player.js';

const POLL_MS = 100;
/** Decoding starts at a key frame. Frames skipped while it catches up do not count as dropped. */
const SETTLING_SECONDS = 1;

const now = () => performance.now() / 1000;

export class LivePlayer {
  readonly light = new LightHistory();
  private status: LiveStatus | null = null;
  /** Null while paused. A camera has no clock: its frames are displayed as they arrive. */
  private playing: { feed: Feed; clock: LiveEdge | null; began: number; skipped: number } | null = null;
  private wantsToPlay = true;
  private frame: Frame | null = null;
  private readonly counts = { shown: 0, dropped: 0 };
  private isMuted = true;
  private isClosed = false;
  private tickRequest = 0;
  private readonly audio: AudioPlayer | null;

  constructor(
    private readonly clip: RemoteClip | Camera,
    private readonly onState: (state: PlayerState) => void,
    private readonly onError: (error: unknown) => void,
  ) {
    const clipTime = () => this.playing?.clock?.timeAt(now()) ?? 0;
    this.audio = clip instanceof RemoteClip ? new AudioPlayer(clip, clipTime) : null;
    this.poll().catch((error) => {
      // The decoder's worker is lost, and the connection with it.
      this.status &&= { ...this.status, hasEnded: true };
      this.fail(error);
    });
  }

  /** Where a job must start a live playlist, to begin with what is on screen. */
  get startPoint(): StartPoint | undefined {
    const { status, frame } = this;
    return status && frame && !status.hasEnded ? startPointFor(status, frame.time, !this.wantsToPlay) : undefined;
  }

  private fail(error: unknown): void {
    if (this.isClosed) return;
    this.pause();
    this.onError(error);
  }

  /** Uses a timer, because animation frames stop in a hidden tab. */
  private async poll(): Promise<void> {
    while (!this.isClosed) {
      const before = this.status;
      const status = (this.status = await this.clip.follow(this.playing?.clock?.timeAt(now()) ?? null));
      if (this.isClosed) return;
      if (status.failure && !before?.failure) this.onError(inputError(status.failure));
      if (this.wantsToPlay && !this.playing) await this.start(status);
      else if (this.playing) {
        const { clock, skipped } = this.playing;
        this.drop(status.dropped - skipped);
        this.playing.skipped = status.dropped;
        if (clock?.update(status, now())) this.audio?.setAudible(false);
        this.audio?.setAudible(!this.isMuted && Boolean(clock?.isRunning));
      }
      this.emit();
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
  }

  private drop(count: number): void {
    if (this.playing && now() - this.playing.began > SETTLING_SECONDS) this.counts.dropped += Math.max(count, 0);
  }

  private async start(status: LiveStatus): Promise<void> {
    const clock = this.audio && new LiveEdge(status, now(), this.frame?.time);
    const time = clock?.timeAt(now()) ?? Infinity;
    if (clock) await this.clip.follow(time);
    if (!this.wantsToPlay) return;
    const frames: Clip['frames'] = (request, signal) => this.light.watch(this.clip.frames(request, signal));
    // A stream cannot seek back for the frames that deinterlacing needs.
    const decoder = this.clip.info.fieldOrder ? withNeighbours(this.clip.info, { frames }) : { frames };
    const feed = new Feed(decoder, { from: 0 }, time, 0, {
      changed: () => this.frame || this.advance(),
      failed: (error) => this.fail(error),
      release: (frame) => {
        if (frame === this.frame) return;
        releaseFrame(frame);
        this.drop(1);
      },
    });
    this.playing = { feed, clock, began: now(), skipped: status.dropped };
    const tick = () => {
      this.tickRequest = requestAnimationFrame(tick);
      this.advance();
    };
    tick();
  }

  private advance(): void {
    if (!this.playing) return;
    const { feed, clock } = this.playing;
    const audioTime = this.audio?.time ?? null;
    if (audioTime !== null && clock?.isRunning && Math.abs(audioTime - clock.timeAt(now())) > MAX_DRIFT_SECONDS)
      clock.set(audioTime, now());
    feed.follow(clock?.timeAt(now()) ?? Infinity, 0);
    const before = this.frame;
    const frame = feed.latest;
    if (frame && frame !== before) {
      this.frame = frame;
      this.counts.shown++;
      this.emit();
      if (before && !feed.frames.includes(before)) releaseFrame(before);
    } else if (feed.ended && feed.ahead <= 0) {
      if (before) this.pause();
      else {
        const message = 'No frame of the stream can be decoded. Check it in another player.';
        this.fail(new InputError('decoder-failed', message));
      }
    }
  }

  private emit(): void {
    const { frame, status } = this;
    if (!frame || !status) return;
    const delay = Math.max(status.edge - frame.time - frame.duration, 0);
    this.onState({
      ...this.counts,
      frame,
      time: frame.time,
      speed: Number(this.wantsToPlay),
      live: { delay, hasEnded: status.hasEnded, isWaiting: this.playing?.clock?.isRunning === false },
      pairedWith: null,
      seeking: false,
      isApproximateByChoice: false,
      trouble: null,
    });
  }

  /** Resumes at the live edge. */
  play(): void {
    this.wantsToPlay = true;
    this.emit();
  }

  pause(): void {
    const feed = this.playing?.feed;
    this.wantsToPlay = false;
    this.playing = null;
    cancelAnimationFrame(this.tickRequest);
    this.audio?.setAudible(false);
    feed?.close();
    this.emit();
  }

  configure({ muted }: Pick<PlayerSettings, 'muted'>): void {
    this.isMuted = muted;
  }

  /** Also closes the clip, and releases the last state's frame. */
  close(): void {
    this.isClosed = true;
    this.status = null;
    this.pause();
    if (this.frame) releaseFrame(this.frame);
    this.frame = null;
    this.clip.close();
    dropSpares();
  }
}
