import { clamp } from '../color/vector.js';
import {
  SAME_TIME,
  indexAt,
  isOpaque,
  releaseFrame,
  releasePicture,
  type Clip,
  type Frame,
  type FrameRequest,
  type FrameTimes,
} from '../media/clip/clip.js';
import { paired } from '../media/clip/pairing.js';
import { nothingDecoded } from '../media/checks/input-errors.js';
import type { RemoteClip } from '../media/clip/remote-clip.js';
import { dropSpares } from '../picture/buffers.js';
import { pictureBytes, type Neighbours, type Picture } from '../picture/picture.js';
import { frameBudget } from './budget.js';
import { FRAMES_AHEAD, Feed } from './feed.js';
import { FrameSupply, NEAR_SECONDS, type Playhead } from './frame-supply.js';
import { nearLastDecodable } from './last-decodable.js';
import type { LightHistory } from './light-history.js';
import { PaceMeter } from './pace-meter.js';
import { AudioPlayer, MAX_DRIFT_SECONDS } from './audio-player.js';

/** A second clip, played in sync with the first. */
export interface Partner {
  readonly clip: Clip;
  /** Its start on the first clip's timeline. */
  readonly start: number;
}

export interface PlayerState extends Readonly<Pick<PaceMeter, 'shown' | 'dropped' | 'trouble'>> {
  /** Valid until the next state. */
  readonly frame: Frame | null;
  readonly pairedWith: Partner | null;
  /** The playhead. During a seek it differs from the frame's time. */
  readonly time: number;
  /** 0 is paused, and negative is reverse. */
  readonly speed: number;
  readonly seeking: boolean;
  /** The frame came from the browser's decoder for speed, although an exact one is available. */
  readonly isApproximateByChoice: boolean;
  /** Every frame between the marks is cached. */
  readonly isKept?: boolean;
  /** `delay` is the frame's distance from the live edge, in seconds. */
  readonly live?: { readonly delay: number; readonly hasEnded: boolean; readonly isWaiting: boolean };
}

export interface PlayerSettings {
  readonly loop: boolean;
  readonly muted: boolean;
  readonly start: number;
  readonly end: number;
  /** Whether playback may use the browser's decoder. A paused frame is always exact. */
  readonly approximate: 'never' | 'when-slow' | 'always';
  /** Other work needs the cores and the memory. */
  readonly savesMemory?: boolean;
}

/** If a frame is later than this, the clock waits for the decoder. */
const MAX_LATE_SECONDS = 0.15;
/** While scrubbing, a seek has this long to show a frame before the next seek replaces it. */
const SEEK_TIMEOUT_MS = 400;
/** Frames that the feed holds for stepping back. It needs more when the supply cannot cache them (paired or opaque). */
const HISTORY = { cached: { bytes: 50e6, frames: 8 }, uncached: { bytes: 160e6, frames: 30 } };
/** The share of the budget that playback uses during an export. */
const MEMORY_SAVING_SHARE = 0.2;

export class Player {
  timeline: FrameTimes | null = null;
  private settings: PlayerSettings = { loop: true, muted: false, start: 0, end: Infinity, approximate: 'never' };
  private feed!: Feed;
  private frame: Frame | null = null;
  private partner: Partner | null = null;
  private pairedWith: Partner | null = null;
  private time = 0;
  private speed = 0;
  /** Null while the clock waits for a frame. */
  private clock: { at: number; time: number } | null = null;
  private seekBegan: number | null = null;
  private nextSeek: number | null = null;
  private tickRequest = 0;
  private hasStalled = false;
  private sceneMeasurements = 0;
  /** The search for the last frame of a clip whose end is missing. */
  private lastDecodable: Promise<number | null> | undefined;
  private isApproximateByChoice = false;
  private readonly meter = new PaceMeter();
  private readonly audio: AudioPlayer;
  private readonly frameSeconds: number;
  private readonly supply: FrameSupply;

  constructor(
    private readonly clip: RemoteClip,
    private readonly onState: (state: PlayerState) => void,
    private readonly onError: (error: unknown) => void,
  ) {
    this.audio = new AudioPlayer(clip, () => this.clockTime());
    this.frameSeconds = clip.info.frameRate[1] / clip.info.frameRate[0];
    this.supply = new FrameSupply(clip, this.supplyState);
    this.restart(0, false);
  }

  private get history(): number {
    const { bytes, frames } = HISTORY[this.partner || this.supply?.isBypassed ? 'uncached' : 'cached'];
    return clamp(Math.floor(bytes / pictureBytes(this.clip.info)), 1, frames);
  }

  private get supplyState(): Playhead {
    const { start, end, savesMemory = false } = this.settings;
    const frameBytes = pictureBytes(this.clip.info);
    // The feed's copies and the partner's frames share the budget.
    const otherBytes = (this.history + FRAMES_AHEAD + 1) * frameBytes * (this.partner ? 2 : 1);
    return {
      time: this.time,
      speed: this.speed,
      loop: { from: start, until: Math.min(end, this.duration) },
      maxBytes: Math.max(frameBudget() * (savesMemory ? MEMORY_SAVING_SHARE : 1) - otherBytes, frameBytes),
      savesMemory: savesMemory || this.wantsApproximate || this.sceneMeasurements > 0,
    };
  }

  get duration(): number {
    return this.timeline?.end ?? this.clip.info.duration!;
  }

  timeAfter(frames: number, from = this.time): number {
    const times = this.timeline?.times;
    if (times) return times[clamp(indexAt(times, from) + frames, 0, times.length - 1)];
    // Aim at the middle of the frame, since its exact start is not known.
    const middle = (Math.floor(from / this.frameSeconds + 0.1) + frames + 0.5) * this.frameSeconds;
    return clamp(middle, 0, this.duration - this.frameSeconds / 2);
  }

  private get wantsApproximate(): boolean {
    const { approximate } = this.settings;
    return (
      this.speed > 0 && !this.partner && (approximate === 'always' || (approximate === 'when-slow' && this.hasStalled))
    );
  }

  get playhead(): number {
    return this.time;
  }

  get light(): LightHistory {
    return this.supply.light;
  }

  /** Prefetching waits meanwhile, since it would compete for the decoder. */
  async measureSceneAt(time: number, signal: AbortSignal): Promise<void> {
    this.sceneMeasurements++;
    this.supply.follow(this.supplyState);
    await this.light.completeSceneAt(time, this.clip, signal);
    this.sceneMeasurements--;
    this.supply.follow(this.supplyState);
  }

  /** Decodes the pictures before and after the frame at this time. The caller owns them. */
  async neighboursOf(time: number, signal: AbortSignal): Promise<Neighbours> {
    const found: { before?: Picture; after?: Picture } = {};
    const request = { from: Math.max(time - this.frameSeconds / 2, 0), until: time + 1.5 * this.frameSeconds };
    for await (const { picture, time: own } of this.clip.frames(request, signal)) {
      if (isOpaque(picture) || Math.abs(own - time) < SAME_TIME) releasePicture(picture);
      else found[own < time ? 'before' : 'after'] = picture;
    }
    return found;
  }

  private frames(request: FrameRequest, signal?: AbortSignal): AsyncGenerator<Frame> {
    const own = this.supply.frames(request, signal);
    if (!this.partner) return own;
    const { clip, start } = this.partner;
    // The frame displayed at a time can start up to one frame earlier.
    const from = clamp(request.from - start - this.frameSeconds, 0, clip.info.duration! - 2 * SAME_TIME);
    return paired(own, { name: clip.info.name, frames: clip.frames({ from }, signal), start });
  }

  pairWith(partner: Partner | null): void {
    this.partner = partner;
    this.nextSeek = null;
    this.stopClock();
    this.restart(this.time, false);
    this.emit();
  }

  private restart(time: number, backwards: boolean): void {
    const earlier = backwards ? this.timeAfter(-this.history, time) : time;
    // A cached frame must not wait for earlier frames that are not cached.
    this.startFeed(this.supply.cachedSince(time, earlier) ?? earlier, time);
  }

  private startFeed(from: number, time: number): void {
    const request = { from, approximate: this.wantsApproximate };
    this.feed?.close();
    this.seekBegan = performance.now();
    this.feed = new Feed({ frames: this.frames.bind(this) }, request, time, this.history, {
      changed: () => this.settle(),
      failed: (error) => this.fail(error),
      release: (frame) => frame !== this.frame && releaseFrame(frame),
    });
  }

  private fail(error: unknown): void {
    this.seekBegan = this.nextSeek = null;
    if (this.feed.request.approximate) return this.configure({ approximate: 'never' });
    this.pause();
    this.emit();
    this.onError(error);
  }

  /** Nothing decodes from the playhead on, as in a cut-off file. The last frame that does is shown instead. */
  private async showLastFrame(): Promise<void> {
    const { feed, clip } = this;
    const fail = () => this.fail(nothingDecoded(clip.info, 'from here on'));
    if (!this.frame || feed.request.approximate) return fail();
    const from = await (this.lastDecodable ??= nearLastDecodable(clip, feed.request.from).catch(() => null));
    // Another seek has begun, or the player is closed.
    if (feed !== this.feed || !this.frame) return;
    if (from === null || from >= feed.request.from) return fail();
    this.nextSeek = null;
    // The playhead may have moved back during the search.
    this.startFeed(Math.min(from, this.time), this.time);
  }

  private emit(): void {
    const { frame, time, speed, meter } = this;
    this.onState({
      frame,
      pairedWith: this.pairedWith,
      time,
      speed,
      seeking: this.seekBegan !== null,
      isApproximateByChoice: this.isApproximateByChoice,
      trouble: speed ? meter.trouble : null,
      isKept: this.supply.hasAll(this.supplyState.loop),
      shown: meter.shown,
      dropped: meter.dropped,
    });
  }

  private show(frame: Frame): void {
    const before = this.frame;
    this.frame = frame;
    this.pairedWith = this.partner;
    this.isApproximateByChoice = Boolean(this.feed.request.approximate);
    this.emit();
    if (before && before !== frame && !this.feed.frames.includes(before)) releaseFrame(before);
  }

  private settle(): void {
    const { feed } = this;
    if (feed.ended && !feed.latest) return void this.showLastFrame();
    if (this.seekBegan === null || !feed.hasArrived) return;
    const next = this.nextSeek;
    this.seekBegan = this.nextSeek = null;
    this.show(feed.latest!);
    if (next !== null) this.seek(next);
  }

  private stopClock(): void {
    this.clock = null;
    this.audio.setAudible(false);
  }

  seek(to: number, backwards = false): void {
    const time = (this.time = clamp(to, 0, this.duration - 2 * SAME_TIME));
    this.stopClock();
    this.supply.follow(this.supplyState);
    const isSameDecoder = Boolean(this.feed.request.approximate) === this.wantsApproximate;
    this.nextSeek = null;
    if (isSameDecoder && this.feed.leadsTo(time, NEAR_SECONDS)) {
      this.seekBegan ??= performance.now();
      this.feed.follow(time, this.history);
    } else if (isSameDecoder && this.seekBegan !== null && performance.now() - this.seekBegan < SEEK_TIMEOUT_MS)
      this.nextSeek = time;
    else this.restart(time, backwards);
    this.emit();
    this.settle();
  }

  step(frames: number): void {
    this.pause();
    this.seek(this.timeAfter(frames), frames === -1);
  }

  play(speed = 1): void {
    const { start, end } = this.settings;
    const last = this.timeAfter(0, Math.min(end, this.duration) - 2 * SAME_TIME);
    const isOutside =
      speed > 0 ? this.time >= last - SAME_TIME || this.time < start - SAME_TIME : this.time <= start + SAME_TIME;
    const wasPlaying = this.speed !== 0;
    this.speed = speed;
    this.meter.reset();
    this.seek(isOutside ? (speed > 0 ? start : last) : this.time, speed < 0);
    if (!wasPlaying) this.tickRequest = requestAnimationFrame(() => this.tick());
  }

  pause(): void {
    if (this.speed === 0) return;
    this.speed = 0;
    cancelAnimationFrame(this.tickRequest);
    this.seek(this.seekBegan === null && this.frame ? this.frame.time : this.time);
  }

  configure(changes: Partial<PlayerSettings>): void {
    this.settings = { ...this.settings, ...changes };
    this.supply.follow(this.supplyState);
    if (changes.savesMemory) dropSpares();
    if (Boolean(this.feed.request.approximate) !== this.wantsApproximate) this.seek(this.time);
  }

  private clockTime(): number {
    return this.clock ? this.clock.time + (this.speed * (performance.now() - this.clock.at)) / 1000 : this.time;
  }

  private tick(): void {
    if (this.seekBegan === null) this.advance();
    if (this.speed !== 0) this.tickRequest = requestAnimationFrame(() => this.tick());
  }

  private advance(): void {
    const { feed, speed, settings } = this;
    // Start with one frame buffered, or the clock would stall again immediately.
    if (!this.clock && speed > 0 && feed.ahead < 1 && !feed.ended) return;
    this.clock ??= { at: performance.now(), time: this.time };
    const audioTime = this.audio.time;
    if (audioTime !== null && Math.abs(audioTime - this.clockTime()) > MAX_DRIFT_SECONDS)
      this.clock = { at: performance.now(), time: Math.max(audioTime, this.time) };
    const time = this.clockTime();

    const last = feed.ended ? feed.frames.at(-1) : undefined;
    const end = Math.min(settings.end, last && speed > 0 ? last.time + last.duration : Infinity);
    if (speed > 0 ? time >= end - SAME_TIME : time < settings.start) {
      const final = Math.min(end, this.duration) - 2 * SAME_TIME;
      if (!settings.loop) this.pause();
      if (this.supply.hasAll(this.supplyState.loop) && !this.partner) this.meter.caughtUp();
      return this.seek(speed > 0 === settings.loop ? settings.start : final, speed < 0);
    }
    if (speed < 0 && !feed.leadsTo(time, Infinity)) {
      if (this.partner || this.supply.cachedSince(time, time) === null) this.meter.stalled();
      return this.seek(time, true);
    }

    // A hardware decoder has few output buffers, so forward play holds no history.
    feed.follow((this.time = time), speed < 0 ? this.history : 0);
    const frame = feed.latest!;
    if (!feed.hasArrived && time - frame.time - frame.duration > MAX_LATE_SECONDS) {
      this.meter.stalled();
      this.hasStalled ||= speed === 1;
      feed.follow((this.time = frame.time + frame.duration), 0);
      this.stopClock();
    }
    const audible =
      this.clip.info.audio.length > 0 && !settings.muted && speed === 1 && this.meter.trouble !== 'decoding';
    this.audio.setAudible(audible && this.clock !== null);
    if (frame !== this.frame) {
      const times = this.timeline?.times;
      const from = this.frame!.time;
      const passed = times
        ? indexAt(times, frame.time) - indexAt(times, from)
        : Math.round((frame.time - from) / this.frameSeconds);
      this.meter.showed(speed === 1 ? Math.max(passed - 1, 0) : 0);
      this.show(frame);
    }
    this.configure({});
  }

  /** Also closes the clip, and releases the last state's frame. */
  close(): void {
    this.speed = 0;
    cancelAnimationFrame(this.tickRequest);
    this.stopClock();
    this.feed.close();
    if (this.frame) releaseFrame(this.frame);
    this.frame = null;
    this.supply.close();
    dropSpares();
  }
}
