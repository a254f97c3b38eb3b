// A clip's exact frames for playback. They are decoded ahead of the playhead, a GOP on each lane, and kept for when it
// comes back.
import { SAME_TIME, copyOfFrame, isOpaque, releaseFrame, type Frame, type FrameRequest } from '../media/clip/clip.js';
import { MIN_GROUP_FRAMES } from '../media/clip/local-clip.js';
import { pictureBytes } from '../picture/picture.js';
import { Condition } from '../workers/condition.js';
import { FrameStore, holds, overlap, type Span, type Stored } from './frame-store.js';
import { DecodeWorkers, type DecodeWorker } from './decode-workers.js';

export interface Playhead {
  readonly time: number;
  /** 0 is paused, and below 0 is backwards. */
  readonly speed: number;
  /** The marks. */
  readonly loop: Span;
  readonly maxBytes: number;
  /** Only what is asked for is decoded. */
  readonly savesMemory: boolean;
}

/** One lane's way through a span. `from` moves on with each frame. */
interface Pass {
  readonly worker: DecodeWorker;
  readonly stop: AbortController;
  from: number;
  until: number;
  /** It is within one GOP. Otherwise it goes on from one to the next. */
  isBounded: boolean;
  /** Until it has learnt where its GOP lies. */
  isStarting: boolean;
}

/** Shares of what the store holds. A pass backwards starts early if it can, since each costs a GOP. */
const SHARES = { ahead: 0.75, behind: 0.5, nearby: 0.25, maxBehind: 0.6 };
/** What a paused clip has ready on each side, and what stays behind in a loop that is too long to keep. */
const NEARBY_FRAMES = 32;
/** After a seek, so that scrubbing and the first look at the frame are not slowed. */
const SETTLE_MS = 500;
/** A seek this near ahead decodes on, in place of starting again at a key frame. */
export const NEAR_SECONDS = 0.5;
/** With this much in hand, a core is left for drawing. */
const EASY_SECONDS = 0.5;
/** However small they are, since the store is searched from end to end. */
const MAX_FRAMES = 900;

const reachOf = ({ from, until, isBounded }: Pass) => (isBounded ? until : Math.min(from + NEAR_SECONDS, until));

/** Whether going on is the quickest way to this time. */
const leadsTo = (pass: Pass, time: number) => holds({ from: pass.from, until: reachOf(pass) }, time);

export class FrameSupply {
  /** The browser hides this clip's planes. Such frames are only lent, and are not kept. */
  isBypassed = false;
  private readonly store = new FrameStore();
  private readonly workers: DecodeWorkers;
  private readonly passes = new Set<Pass>();
  private readonly frameSeconds: number;
  /** It falls where the frames turn out larger or closer together than the first. */
  private secondsAByte: number;
  /** Where the latest reader is, and whether it waits there. */
  private reading = 0;
  private demand: { readonly time: number; failure?: Error } | null = null;
  /** A failure is told when its frame is asked for. Until then, nothing more is decoded unasked. */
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
    this.secondsAByte = this.frameSeconds / pictureBytes(clip.info);
  }

  get keptBytes(): number {
    return this.store.bytes;
  }

  /** How far back from this time it has every frame, but no further than `max`. Null if it has not even that one. */
  keptSince(time: number, max: number): number | null {
    if (!this.store.at(time)?.frame) return null;
    return Math.min(this.store.gapsIn({ from: max, until: time }).at(-1)?.until ?? max, time);
  }

  keepsAll(span: Span): boolean {
    return this.store.gapsIn(span).length === 0;
  }

  follow(playhead: Playhead): void {
    const moved = playhead.time - this.playhead.time;
    if (moved !== 0) {
      clearTimeout(this.settling);
      const isStep = Math.abs(moved) < NEAR_SECONDS;
      this.settling = isStep ? undefined : setTimeout(() => ((this.settling = undefined), this.plan()), SETTLE_MS);
    }
    this.playhead = playhead;
    this.trim();
    this.plan();
  }

  /** As `Clip.frames`, to the clip's end. Each is a copy. Only the latest reader is served. */
  async *frames({ from, approximate }: FrameRequest, signal?: AbortSignal): AsyncGenerator<Frame> {
    if (approximate) return yield* this.clip.frames({ from, approximate }, signal);
    // What shows at a time between two frames is for the decoder to say.
    const hole = this.store.at(from);
    if (hole && !hole.frame) this.store.remove(hole);
    for (let time = from, given = -Infinity; time < Infinity && !signal?.aborted && !this.isClosed;) {
      if (this.isBypassed) return yield* this.clip.frames({ from: time }, signal);
      const stored = this.store.at((this.reading = time));
      // A pass that starts where a frame ends may find that it still shows.
      if (stored?.frame && stored.from > given) yield copyOfFrame(stored.frame);
      if (stored) {
        time = stored.until;
        given = stored.frame ? stored.from : given;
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
    // The reader takes its frame first.
    setTimeout(() => this.plan());
  }

  private get maxBytes(): number {
    return Math.min(this.playhead.maxBytes, MAX_FRAMES * pictureBytes(this.clip.info));
  }

  private get heldSeconds(): number {
    return this.maxBytes * this.secondsAByte;
  }

  /** What is worth decoding before it is asked for. */
  private get window(): Span {
    const { time, speed, loop, savesMemory } = this.playhead;
    if (savesMemory || this.hasFailed || (speed === 0 && this.settling !== undefined))
      return { from: time, until: time };
    // A lone lane needs only enough in hand to ride out a hard frame.
    const ahead = Math.min(SHARES.ahead * this.heldSeconds, this.workers.max > 1 ? Infinity : NEAR_SECONDS);
    if (speed > 0) return { from: time, until: Math.min(time + ahead, loop.until) };
    if (speed < 0) return { from: Math.max(time - SHARES.behind * this.heldSeconds, loop.from), until: time };
    const nearby = Math.min(SHARES.nearby * this.heldSeconds, NEARBY_FRAMES * this.frameSeconds);
    return { from: Math.max(time - nearby, 0), until: time + nearby };
  }

  private trim(): void {
    const { time, speed, loop } = this.playhead;
    const { window, heldSeconds, maxBytes, demand } = this;
    const distanceOf = (stored: Stored) => {
      if (demand && holds(stored, demand.time)) return -1;
      const isWrongWay = speed * (stored.from - time) < 0;
      const isOutOfLoop = speed !== 0 && (stored.until <= loop.from || stored.from >= loop.until);
      return (
        Math.max(stored.from - time, time - stored.until, 0) * (isWrongWay ? 8 : 1) +
        (isOutOfLoop ? 8 * heldSeconds : 0)
      );
    };
    if (speed > 0 && loop.until - loop.from > heldSeconds)
      this.store.removeBefore(time - NEARBY_FRAMES * this.frameSeconds);
    const gone = this.store.trim(maxBytes, distanceOf);
    // Otherwise it would be decoded and let go for ever.
    if (gone && overlap(window, gone)) this.secondsAByte *= 0.9;
  }

  private isWanted(pass: Pass): boolean {
    const { window, demand } = this;
    if (demand && leadsTo(pass, demand.time)) return true;
    return window.until > window.from && pass.from < window.until && reachOf(pass) > window.from;
  }

  /** Whether it has only run ahead of the playhead or the reader, which may yet come. */
  private isEarly({ from }: Pass): boolean {
    const { time } = this.playhead;
    const next = this.store.at(this.reading)?.until ?? this.reading;
    return holds({ from: time, until: time + this.heldSeconds }, from) || Math.abs(from - next) < NEAR_SECONDS;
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
    const earliest = Math.max(time - SHARES.maxBehind * this.heldSeconds, 0);
    const behind = speed <= 0 && store.gapsIn({ from: earliest, until: time }, coming).at(-1);
    const ahead = speed >= 0 && store.gapsIn({ from: time, until: Infinity }, coming).at(0);
    const gap = [behind, ahead].find((one) => one && overlap(window, one));
    if (!gap) return;
    const isAtEase = speed > 0 && this.keepsAll({ from: time, until: time + EASY_SECONDS });
    if (isAtEase && busy.length >= Math.max(workers.max - 1, 1)) return;
    if (free) void this.decode(free, gap, gap === behind);
    else if (speed !== 0) workers.openAnother();
  }

  private startAt(time: number, worker: DecodeWorker): void {
    for (const pass of this.passes) if (pass.worker === worker || holds(pass, time)) this.end(pass);
    const [gap] = this.store.gapsIn({ from: time, until: Infinity }, [...this.passes]);
    void this.decode(worker, { from: time, until: gap?.from === time ? gap.until : Infinity }, false);
  }

  /** The first GOP of a gap, or its last. */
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
      await this.keep(pass);
    } catch (error) {
      if (signal.aborted) return;
      this.hasFailed = true;
      if (this.demand && leadsTo(pass, this.demand.time)) this.demand.failure = error as Error;
    }
    this.end(pass);
    this.plan();
  }

  private async keep(pass: Pass): Promise<void> {
    const { worker, stop, from, until } = pass;
    queueMicrotask(() => this.plan());
    for await (const frame of worker.frames({ from, until }, stop.signal)) {
      this.isBypassed ||= isOpaque(frame.picture);
      if (stop.signal.aborted || this.isBypassed) return releaseFrame(frame);
      if (frame.time > pass.from + SAME_TIME) this.store.add({ from: pass.from, until: frame.time, frame: null });
      // The first is the one that shows at `from`, however short it says that it is.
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
