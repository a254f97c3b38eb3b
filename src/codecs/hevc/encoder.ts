// An HEVC Main 10 encoder (ITU-T H.265): planes in, bytes out.
//
//   frames ─▶ grouping ─▶ importance, rate control ─▶ picture coder ─▶ headers ─▶ packets
//             lookahead, structure                      │      ▲ seams
//                                                       ▼      │
//                                      slice coder, on each worker: assembly/slice.ts
import { Core } from './core.js';
import { clamp, geometryOf, planesIn, type Geometry } from './geometry.js';
import { Grouping, type Group } from './grouping.js';
import { configurationRecord } from './headers.js';
import { LevelTracker, RateCap, type Level } from './levels.js';
import { PictureCoder, type CodedPicture, type Reference } from './picture-coder.js';
import { QP_LIMITS, RateControl } from './rate-control.js';
import type { HevcFrame, HevcPacket, HevcSettings } from './settings.js';
import type { SliceWorker } from './slice-pool.js';
import { bufferingFor, groupLengthFor } from './structure.js';

export interface HevcEnvironment {
  /** Built from `assembly/index.ts`. */
  readonly module: WebAssembly.Module;
  readonly workers: readonly SliceWorker[];
  /** Calls do not overlap. */
  emit(packet: HevcPacket): Promise<void> | void;
  readonly wantsReconstruction?: boolean;
}

/** `cu_qp_delta` is limited to ±31, which bounds the QP difference between two units of a picture. */
const MIN_QP_OFFSET = -28;

/** The QP step when a group is coded again, because it exceeded the declared level. */
const CAP_QP_STEP = 3;

/** Suppresses the unhandled rejection. The error is still thrown where the promise is awaited. */
function markHandled<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

export class HevcEncoder {
  /** Quality was lowered somewhere, to keep to the declared level. */
  wasCapped = false;
  private readonly geometry: Geometry;
  private readonly groupLength: number;
  private readonly grouping: Grouping;
  private readonly coder: PictureCoder;
  private readonly levels: LevelTracker;
  private readonly rateControl: RateControl | null;
  private readonly cap: RateCap | null;
  /** Added to the QP, to keep to the declared level. */
  private cappingQp = 0;
  private readonly references = new Map<number, Promise<Reference>>();
  /** Chains the groups, so that packets are emitted in order. */
  private sent: Promise<void> = Promise.resolve();
  private priority = 0;
  private queuedFrames = 0;
  private onRelease = () => {};

  private constructor(
    private readonly settings: HevcSettings,
    private readonly env: HevcEnvironment,
    [forLookahead, forSeams]: Core[],
  ) {
    const { frameRate, rate, level, isLowDelay = false } = settings;
    this.geometry = geometryOf(settings);
    this.groupLength = groupLengthFor(this.geometry, isLowDelay);
    this.grouping = new Grouping(settings, this.geometry, this.groupLength, forLookahead);
    this.coder = new PictureCoder(settings, this.geometry, forSeams, env.workers);
    const framesPerSecond = frameRate[0] / frameRate[1];
    this.levels = new LevelTracker(this.geometry, framesPerSecond, level ?? undefined);
    this.cap = level ? new RateCap(level, framesPerSecond) : null;
    this.rateControl = 'qp' in rate ? null : new RateControl(rate, isLowDelay);
  }

  static async open(settings: HevcSettings, env: HevcEnvironment): Promise<HevcEncoder> {
    return new HevcEncoder(settings, env, await Promise.all([Core.from(env.module), Core.from(env.module)]));
  }

  /** The lookahead needs two groups with their key frames. The extra frames keep the workers busy. */
  private get maxQueuedFrames(): number {
    return this.settings.isLowDelay ? 2 : 2 * (this.groupLength + 1) + this.groupLength / 4;
  }

  /** The lowest level that fits the packets so far. */
  get level(): Level {
    return this.levels.level;
  }

  /** The parameter sets, as `hvcC`. Only the level in them changes as the stream goes on. */
  get configuration(): Uint8Array<ArrayBuffer> {
    return configurationRecord(this.settings, this.geometry, this.level, bufferingFor(this.groupLength));
  }

  /** Resolves when there is room for the next frame. */
  async encode(frame: HevcFrame): Promise<void> {
    this.queuedFrames++;
    for (const group of this.grouping.add(frame)) this.schedule(group);
    while (this.queuedFrames >= this.maxQueuedFrames) {
      await new Promise<void>((resolve, reject) => {
        this.onRelease = resolve;
        this.sent.catch(reject);
      });
    }
  }

  async flush(): Promise<void> {
    for (const group of this.grouping.end()) this.schedule(group);
    await this.sent;
  }

  /** Each picture starts as soon as its references are done. */
  private code({ pictures, qpOffsets }: Group, qp: number): Promise<CodedPicture>[] {
    return pictures.map((picture, i) => {
      const job = {
        picture,
        frame: picture.frame,
        qps: qpOffsets[i].map((offset) => clamp(qp + Math.max(offset, MIN_QP_OFFSET), QP_LIMITS)),
        wantsSamples: picture.isReference || Boolean(this.env.wantsReconstruction),
        priority: this.priority++,
      };
      const needed = Promise.all(picture.references.map((number) => this.references.get(number)!));
      const coded = markHandled(needed.then((references) => this.coder.code({ ...job, references })));
      if (picture.isReference) this.references.set(picture.number, markHandled(coded.then(({ decoded }) => decoded!)));
      return coded;
    });
  }

  private async releaseReferences(isDone: (number: number) => boolean): Promise<void> {
    for (const [number, reference] of [...this.references]) {
      if (!isDone(number)) continue;
      this.references.delete(number);
      this.coder.recycle(await reference);
    }
  }

  /** Codes a group, or codes it again. With a declared level, the QP rises until the group fits. */
  private async codeWithinLevel(group: Group, qp: number): Promise<Promise<CodedPicture>[]> {
    for (; ; this.cappingQp += CAP_QP_STEP) {
      await this.releaseReferences((number) => group.pictures.some((picture) => picture.number === number));
      const coded = this.code(group, qp + this.cappingQp);
      if (!this.cap) return coded;
      const sizes = (await Promise.all(coded)).map(({ data }, i) => ({
        bytes: data.length,
        duration: group.pictures[i].frame.duration,
      }));
      this.wasCapped ||= this.cappingQp > 0;
      if (this.cap.fits(sizes) || qp + this.cappingQp + MIN_QP_OFFSET >= QP_LIMITS.max) return coded;
    }
  }

  private async codeToRate(group: Group, control: RateControl): Promise<Promise<CodedPicture>[]> {
    let coded: Promise<CodedPicture>[] = [];
    await control.codeGroup(group.loads, group.isLast, async (qp) => {
      coded = await this.codeWithinLevel(group, qp);
      const bits: [number, number] = [0, 0];
      for (const [i, { data }] of (await Promise.all(coded)).entries())
        bits[Number(group.pictures[i].references.length > 0)] += 8 * data.length;
      return bits;
    });
    return coded;
  }

  /** With constant quality, groups overlap. With a target bit rate or a cap, each waits for the previous one's size. */
  private schedule(group: Group): void {
    const { rate } = this.settings;
    const started = 'qp' in rate && !this.cap ? this.code(group, rate.qp) : null;
    const start = () =>
      'qp' in rate ? this.codeWithinLevel(group, rate.qp) : this.codeToRate(group, this.rateControl!);
    this.sent = markHandled(this.sent.then(async () => this.send(group, started ?? (await start()))));
  }

  private async send({ pictures, anchors }: Group, coded: Promise<CodedPicture>[]): Promise<void> {
    const last = Math.max(...pictures.map(({ number }) => number));
    for (const [i, { frame, references }] of pictures.entries()) {
      const { data, decoded } = await coded[i];
      const { time, duration } = frame;
      const samples = this.env.wantsReconstruction && { ...decoded!.samples, bytes: decoded!.samples.bytes.slice() };
      this.levels.add(data.length, duration);
      this.cap?.add({ bytes: data.length, duration });
      await this.env.emit({
        data,
        isKey: references.length === 0,
        time,
        duration,
        reconstruction: samples ? planesIn(samples) : undefined,
      });
      const needed = [...anchors, ...pictures.slice(i + 1).flatMap((later) => [later.number, ...later.references])];
      await this.releaseReferences((number) => number <= last && !needed.includes(number));
      frame.release?.();
      this.queuedFrames--;
      this.onRelease();
    }
    if (this.cappingQp > 0 && this.cap!.hasRoom) this.cappingQp--;
  }
}
