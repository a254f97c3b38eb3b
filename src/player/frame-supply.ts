// Decodes exact frames ahead of the playhead, one GOP per worker, and caches them for loops and reverse play.
import { SAME_TIME, copyOfFrame, isOpaque, releaseFrame, type Frame, type FrameRequest } from '../media/clip/clip.js';
import { MIN_GROUP_FRAMES } from '../media/clip/local-clip.js';
import { pictureBytes } from '../picture/picture.js';
import { Condition } from '../workers/condition.js';
import { FrameStore, contains, overlap, type Span, type Stored } from './frame-store.js';
import { LightHistory } from './light-history.js';
import { DecodeWorkers, type DecodeWorker } from './decode-workers.js';

export interface Playhead {
  readonly time: number;
  readonly speed: number;
  /** The span between the in and out marks. */
  readonly loop: Span;
  readonly maxBytes: number;
  /** Decode on demand only, without prefetching. */
  readonly savesMemory: boolean;
}

/** One worker decoding one span. `from` advances with each frame. */
interface Pass {
  readonly worker: DecodeWorker;
  readonly stop: AbortController;
  from: number;
  until: number;
  /** The pass covers one GOP, instead of running on into the next. */
  isBounded: boolean;
  /** The pass is still looking up its GOP. */
  isStarting: boolean;
}

/** Shares of the cache. A reverse pass starts as early as it can, because each one decodes a whole GOP. */
const SHARES = { ahead: 0.75, behind: 0.5, nearby: 0.25, maxBehind: 0.6 };
/** Frames cached on each side of a paused playhead, and behind it in a loop that is too long to cache. */
const NEARBY_FRAMES = 32;
/** Prefetching waits this long after a seek, so that it does not slow scrubbing or the first draw. */
const SETTLE_MS = 500;
/** A forward seek shorter than this keeps decoding, instead of restarting at a key frame. */
export const NEAR_SECONDS = 0.5;
/** With this much buffered, one core is left free for drawing. */
const AMPLE_SECONDS = 0.5;
/** Limits small frames too, because the cache is searched linearly. */
const MAX_FRAMES = 900;

const reachOf = ({ from, until, isBounded }: Pass) => (isBounded ? until : Math.min(from + NEAR_SECONDS, until));

/** Whether continuing this pass is the fastest way to reach `time`. */
const leadsTo = (pass: Pass, time: number) => contains({ from: pass.from, until: reachOf(pass) }, time);

export class FrameSupply {
  /** The browser hides this clip's planes. Its frames belong to the decoder, and cannot be cached. */
  isBypassed = false;
  readonly light = new LightHistory();
  private readonly store = new FrameStore();
  private readonly workers: DecodeWorkers;
  private readonly passes = new Set<Pass>();
  private readonly frameSeconds: number;
  /** Lowered if frames turn out larger or more frequent than the first. */
  private secondsPerByte: number;
  /** The position of the latest reader. */
  private reading = 0;
  /** Set while the reader waits for a frame. */
  private demand: { readonly time: number; failure?: Error } | null = null;
  /** Stops prefetching. The error is thrown only when the failed frame is requested. */
  private hasFailed = false;
  private settling: ReturnType<typeof setTimeout> | undefined;
  private isClosed = false;
  private readonly changed = new Condition();

  constructor(
    private readonly clip: DecodeWorker,
    private playhead: Playhead,
  ) {
    this.workers = new DecodeWorkers(clip, () => this.plan());
    this.frameSeconds = clip.info.frameRate[1] / clip.info.frameRate[0];
    this.secondsPerByte = this.frameSeconds / pictureBytes(clip.info);
  }

  get cachedBytes(): number {
    return this.store.bytes;
  }

  /** The start of the cached run that ends at `time`, no earlier than `limit`. Null if `time` is not cached. */
  cachedSince(time: number, limit: number): number | null {
    if (!this.store.at(time)?.frame) return null;
    return Math.min(this.store.gapsIn({ from: limit, until: time }).at(-1)?.until ?? limit, time);
  }

  hasAll(span: Span): boolean {
    return this.store.gapsIn(span).length === 0;
  }

  follow(playhead: Playhead): void {
    const moved = playhead.time - this.playhead.time;
    if (moved !== 0) {
      clearTimeout(this.settling);
      this.settling = undefined;
      if (Math.abs(moved) >= NEAR_SECONDS)
        this.settling = setTimeout(() => {
          this.settling = undefined;
          this.plan();
        }, SETTLE_MS);
    }
    this.playhead = playhead;
    this.trim();
    this.plan();
  }

  /** Like `Clip.frames`, to the end of the clip. Each frame is a copy. Only the latest reader is served. */
  async *frames({ from, approximate }: FrameRequest, signal?: AbortSignal): AsyncGenerator<Frame> {
    if (approximate) return yield* this.clip.frames({ from, approximate }, signal);
    // Only the decoder can tell which frame is displayed at a time between two frames.
    const hole = this.store.at(from);
    if (hole && !hole.frame) this.store.remove(hole);
    for (let time = from, lastYielded = -Infinity; time < Infinity && !signal?.aborted && !this.isClosed;) {
      if (this.isBypassed) return yield* this.clip.frames({ from: time }, signal);
      const stored = this.store.at((this.reading = time));
      // A pass that starts where a frame ends may return that frame again.
      if (stored?.frame && stored.from > lastYielded) yield copyOfFrame(stored.frame);
      if (stored) {
        time = stored.until;
        lastYielded = stored.frame ? stored.from : lastYielded;
      } else await this.waitFor(time, signal);
    }
  }

  private async waitFor(time: number, signal?: AbortSignal): Promise<void> {
    const demand: typeof this.demand = (this.demand = { time });
    this.plan();
    const isOver = () => demand.failure || signal?.aborted || this.isClosed || this.isBypassed || this.store.at(time);
    await this.changed.until(isOver);
    if (this.demand === demand) this.demand = null;
    if (demand.failure) throw demand.failure;
    // Let the reader take its frame first.
    setTimeout(() => this.plan());
  }

  private get maxBytes(): number {
    return Math.min(this.playhead.maxBytes, MAX_FRAMES * pictureBytes(this.clip.info));
  }

  private get capacitySeconds(): number {
    return this.maxBytes * this.secondsPerByte;
  }

  private get window(): Span {
    const { time, speed, loop, savesMemory } = this.playhead;
    if (savesMemory || this.hasFailed || (speed === 0 && this.settling !== undefined))
      return { from: time, until: time };
    // A single worker only needs enough buffer to absorb a slow frame.
    const ahead = Math.min(SHARES.ahead * this.capacitySeconds, this.workers.max > 1 ? Infinity : NEAR_SECONDS);
    if (speed > 0) return { from: time, until: Math.min(time + ahead, loop.until) };
    if (speed < 0) return { from: Math.max(time - SHARES.behind * this.capacitySeconds, loop.from), until: time };
    const nearby = Math.min(SHARES.nearby * this.capacitySeconds, NEARBY_FRAMES * this.frameSeconds);
    return { from: Math.max(time - nearby, 0), until: time + nearby };
  }

  private trim(): void {
    const { time, speed, loop } = this.playhead;
    const { window, capacitySeconds, maxBytes, demand } = this;
    const distanceOf = (stored: Stored) => {
      if (demand && contains(stored, demand.time)) return -1;
      const isWrongWay = speed * (stored.from - time) < 0;
      const isOutOfLoop = speed !== 0 && (stored.until <= loop.from || stored.from >= loop.until);
      return (
        Math.max(stored.from - time, time - stored.until, 0) * (isWrongWay ? 8 : 1) +
        (isOutOfLoop ? 8 * capacitySeconds : 0)
      );
    };
    if (speed > 0 && loop.until - loop.from > capacitySeconds)
      this.store.removeBefore(time - NEARBY_FRAMES * this.frameSeconds);
    const evicted = this.store.trim(maxBytes, distanceOf);
    // The window exceeds the cache. Shrink it, or these frames would be decoded and evicted forever.
    if (evicted && overlap(window, evicted)) this.secondsPerByte *= 0.9;
  }

  private isWanted(pass: Pass): boolean {
    const { window, demand } = this;
    if (demand && leadsTo(pass, demand.time)) return true;
    return window.until > window.from && pass.from < window.until && reachOf(pass) > window.from;
  }

  /** Whether the pass is merely ahead of the playhead or the reader, which may still reach it. */
  private isEarly({ from }: Pass): boolean {
    const { time } = this.playhead;
    const next = this.store.at(this.reading)?.until ?? this.reading;
    return contains({ from: time, until: time + this.capacitySeconds }, from) || Math.abs(from - next) < NEAR_SECONDS;
  }

  private end(pass: Pass): void {
    pass.stop.abort();
    this.passes.delete(pass);
  }

  private plan(): void {
    const isIdle = this.isClosed || this.isBypassed;
    for (const pass of this.passes) if (isIdle || (!this.isWanted(pass) && !this.isEarly(pass))) this.end(pass);
    if (!isIdle) this.startNext();
    this.changed.notify();
  }

  private startNext(): void {
    const { demand, window, workers, store, playhead } = this;
    const busy = [...this.passes].filter((pass) => this.isWanted(pass));
    const free = workers.open.find((worker) => !busy.some((pass) => pass.worker === worker));
    if (demand && !demand.failure && !store.at(demand.time) && !busy.some((pass) => leadsTo(pass, demand.time)))
      return this.startAt(demand.time, free ?? this.clip);
    if (window.until <= window.from || busy.some(({ isStarting }) => isStarting)) return;

    const { time, speed } = playhead;
    const coming = [...this.passes];
    const earliest = Math.max(time - SHARES.maxBehind * this.capacitySeconds, 0);
    const behind = speed <= 0 && store.gapsIn({ from: earliest, until: time }, coming).at(-1);
    const ahead = speed >= 0 && store.gapsIn({ from: time, until: Infinity }, coming).at(0);
    const gap = [behind, ahead].find((one) => one && overlap(window, one));
    if (!gap) return;
    const hasAmpleBuffer = speed > 0 && this.hasAll({ from: time, until: time + AMPLE_SECONDS });
    if (hasAmpleBuffer && busy.length >= Math.max(workers.max - 1, 1)) return;
    if (free) void this.decode(free, gap, gap === behind);
    else if (speed !== 0) workers.openAnother();
  }

  private startAt(time: number, worker: DecodeWorker): void {
    for (const pass of this.passes) if (pass.worker === worker || contains(pass, time)) this.end(pass);
    const [gap] = this.store.gapsIn({ from: time, until: Infinity }, [...this.passes]);
    void this.decode(worker, { from: time, until: gap?.from === time ? gap.until : Infinity }, false);
  }

  /** Decodes the first GOP of a gap, or the last one when going backwards. */
  private async decode(worker: DecodeWorker, gap: Span, isBackwards: boolean): Promise<void> {
    const pass: Pass = { worker, stop: new AbortController(), ...gap, isBounded: isBackwards, isStarting: true };
    const { signal } = pass.stop;
    this.passes.add(pass);
    try {
      if (isBackwards) {
        const last = Math.max(gap.until - MIN_GROUP_FRAMES * this.frameSeconds, gap.from);
        pass.from = Math.max((await worker.groupAt(last)).from, gap.from);
      } else if (this.workers.max > 1) {
        const { until } = await worker.groupAt(gap.from);
        pass.until = Math.min(until, gap.until);
        pass.isBounded = until < Infinity;
      }
      pass.isStarting = false;
      await this.fill(pass);
    } catch (error) {
      if (signal.aborted) return;
      this.hasFailed = true;
      if (this.demand && leadsTo(pass, this.demand.time)) this.demand.failure = error as Error;
    }
    this.end(pass);
    this.plan();
  }

  private async fill(pass: Pass): Promise<void> {
    const { worker, stop, from, until } = pass;
    queueMicrotask(() => this.plan());
    for await (const frame of this.light.watch(worker.frames({ from, until }, stop.signal), from)) {
      this.isBypassed ||= isOpaque(frame.picture);
      if (stop.signal.aborted || this.isBypassed) return releaseFrame(frame);
      if (frame.time > pass.from + SAME_TIME) this.store.add({ from: pass.from, until: frame.time, frame: null });
      // The first frame must cover `from`, even if its stated duration is too short.
      const end = Math.max(frame.time + frame.duration, Math.max(frame.time, from) + 2 * SAME_TIME);
      this.store.add({ from: frame.time, until: end, frame });
      pass.from = Math.max(pass.from, end);
      this.trim();
      if (pass.from + SAME_TIME >= until) return;
      this.plan();
      await this.changed.until(() => stop.signal.aborted || this.isWanted(pass));
    }
    if (!stop.signal.aborted) this.store.add({ from: pass.from, until, frame: null });
  }

  /** Closes the clip too. */
  close(): void {
    this.isClosed = true;
    clearTimeout(this.settling);
    this.plan();
    this.store.trim(0, () => 0);
    this.workers.close();
  }
}
