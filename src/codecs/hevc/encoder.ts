// An HEVC Main 10 encoder, after ITU-T H.265: planes in, bytes out. It knows nothing outside this folder.
//
//   frames ─▶ grouping ─▶ importance, rate control ─▶ picture coder ─▶ headers ─▶ packets
//             lookahead, structure                      │      ▲ seams
//                                                       ▼      │
//                                      slice coder, on each worker: assembly/slice.ts
import { Core } from './core.js';
import { clamp, geometryOf, planesIn, type Geometry } from './geometry.js';
import { Grouping, type Group } from './grouping.js';
import { configurationRecord } from './headers.js';
import { LevelWatch, type Level } from './levels.js';
import { PictureCoder, type CodedPicture, type Reference } from './picture-coder.js';
import { QP_LIMITS, RateControl } from './rate-control.js';
import type { HevcFrame, HevcPacket, HevcSettings } from './settings.js';
import type { SliceWorker } from './slice-pool.js';
import { bufferingFor, groupLengthFor } from './structure.js';

export interface HevcEnvironment {
  /** Built from `assembly/index.ts`. */
  readonly module: WebAssembly.Module;
  readonly workers: readonly SliceWorker[];
  /** One packet at a time. */
  emit(packet: HevcPacket): Promise<void> | void;
  readonly wantsReconstruction?: boolean;
}

/** `cu_qp_delta` holds no more than ±31, so that is the most that two units of a picture may differ. */
const MIN_GRADE = -28;

/** A failure is thrown where the promise is awaited. */
function watched<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

export class HevcEncoder {
  private readonly geometry: Geometry;
  private readonly groupLength: number;
  private readonly grouping: Grouping;
  private readonly coder: PictureCoder;
  private readonly levels: LevelWatch;
  private readonly rateControl: RateControl | null;
  private readonly references = new Map<number, Promise<Reference>>();
  /** Each group's packets go out after those of the one before. */
  private sent: Promise<void> = Promise.resolve();
  private turn = 0;
  private held = 0;
  private onRelease = () => {};

  private constructor(
    private readonly settings: HevcSettings,
    private readonly env: HevcEnvironment,
    [forLookahead, forSeams]: Core[],
  ) {
    const { frameRate, rate, isLowDelay = false } = settings;
    this.geometry = geometryOf(settings);
    this.groupLength = groupLengthFor(this.geometry, isLowDelay);
    this.grouping = new Grouping(settings, this.geometry, this.groupLength, forLookahead);
    this.coder = new PictureCoder(settings, this.geometry, forSeams, env.workers);
    this.levels = new LevelWatch(this.geometry, frameRate[0] / frameRate[1]);
    this.rateControl = 'qp' in rate ? null : new RateControl(rate, isLowDelay);
  }

  static async open(settings: HevcSettings, env: HevcEnvironment): Promise<HevcEncoder> {
    return new HevcEncoder(settings, env, await Promise.all([Core.from(env.module), Core.from(env.module)]));
  }

  /** Two groups with their key frames must be seen before the first is coded. The rest keeps the workers busy. */
  private get maxHeld(): number {
    return this.settings.isLowDelay ? 2 : 2 * (this.groupLength + 1) + this.groupLength / 4;
  }

  /** The lowest that holds the packets so far. */
  get level(): Level {
    return this.levels.level;
  }

  /** The parameter sets, as `hvcC`. Only the level in them changes as the stream goes on. */
  get configuration(): Uint8Array<ArrayBuffer> {
    return configurationRecord(this.settings, this.geometry, this.level, bufferingFor(this.groupLength));
  }

  /** Resolves when there is room for the next frame. */
  async encode(frame: HevcFrame): Promise<void> {
    this.held++;
    for (const group of this.grouping.add(frame)) this.schedule(group);
    while (this.held >= this.maxHeld) {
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

  /** Each picture starts as soon as those that it predicts from are done. */
  private code({ pictures, grades }: Group, qp: number): Promise<CodedPicture>[] {
    return pictures.map((picture, i) => {
      const order = {
        picture,
        frame: picture.frame,
        qps: grades[i].map((grade) => clamp(qp + Math.max(grade, MIN_GRADE), QP_LIMITS)),
        wantsSamples: picture.isReference || Boolean(this.env.wantsReconstruction),
        turn: this.turn++,
      };
      const needed = Promise.all(picture.references.map((number) => this.references.get(number)!));
      const coded = watched(needed.then((references) => this.coder.code({ ...order, references })));
      if (picture.isReference) this.references.set(picture.number, watched(coded.then(({ decoded }) => decoded!)));
      return coded;
    });
  }

  private async forget(isDone: (number: number) => boolean): Promise<void> {
    for (const [number, reference] of [...this.references]) {
      if (!isDone(number)) continue;
      this.references.delete(number);
      this.coder.recycle(await reference);
    }
  }

  private async codeToRate(group: Group, control: RateControl): Promise<Promise<CodedPicture>[]> {
    let coded: Promise<CodedPicture>[] = [];
    await control.steer(group.loads, group.isLast, async (qp) => {
      await this.forget((number) => group.pictures.some((picture) => picture.number === number));
      const bits: [number, number] = [0, 0];
      for (const [i, { data }] of (await Promise.all((coded = this.code(group, qp)))).entries())
        bits[Number(group.pictures[i].references.length > 0)] += 8 * data.length;
      return bits;
    });
    return coded;
  }

  /** With steady quality, groups overlap. With a bit rate, each waits to learn what the one before took. */
  private schedule(group: Group): void {
    const { rate } = this.settings;
    const started = 'qp' in rate ? this.code(group, rate.qp) : null;
    this.sent = watched(
      this.sent.then(async () => this.send(group, started ?? (await this.codeToRate(group, this.rateControl!)))),
    );
  }

  private async send({ pictures, anchors }: Group, coded: Promise<CodedPicture>[]): Promise<void> {
    const last = Math.max(...pictures.map(({ number }) => number));
    for (const [i, { frame, references }] of pictures.entries()) {
      const { data, decoded } = await coded[i];
      const { time, duration } = frame;
      const samples = this.env.wantsReconstruction && { ...decoded!.samples, bytes: decoded!.samples.bytes.slice() };
      this.levels.add(data.length, duration);
      await this.env.emit({
        data,
        isKey: references.length === 0,
        time,
        duration,
        reconstruction: samples ? planesIn(samples) : undefined,
      });
      const needed = [...anchors, ...pictures.slice(i + 1).flatMap((later) => [later.number, ...later.references])];
      await this.forget((number) => number <= last && !needed.includes(number));
      frame.release?.();
      this.held--;
      this.onRelease();
    }
  }
}
