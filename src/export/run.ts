// What every job shares: the open clip, the range, the converter, and the account of frames and time.
import { resolveConversion, type Conversion } from '../conversion/conversion.js';
import type { Options } from '../conversion/options.js';
import { InputError, UsageError } from '../errors.js';
import { SAME_TIME, factsAt, isOpaque, releasePicture } from '../media/clip.js';
import type { Frame, LocalClip, Timeline } from '../media/clip.js';
import { openClip } from '../media/open-clip.js';
import { nothingDecoded } from '../media/refusals.js';
import type { Picture } from '../picture/picture.js';
import { formatTime, label } from '../wording.js';
import { poolSize } from '../workers/pool-size.js';
import type { JobConverter } from './job-converter.js';
import type { Host, Job, Progress } from './job.js';
import { Ledger } from './ledger.js';
import { decodeInParallel } from './parallel-decode.js';

export type ExactFrame = Frame & { readonly picture: Picture };

const PROGRESS_MS = 100;
/** Starting a decoder's worker costs about as much as decoding this many pixels. */
const PIXELS_WORTH_A_WORKER = 25e6;

export class Run {
  readonly waits: Record<string, number> = {};
  readonly start: number;
  readonly end: number;
  /** The frames whose times are in the range; null for a pipe. */
  readonly inRange: number[] | null;
  options: Options;
  private readonly said = new Set<string>();
  private lastProgress = 0;

  private constructor(
    readonly job: Job,
    readonly host: Host,
    readonly converter: JobConverter,
    readonly clip: LocalClip,
    readonly timeline: Timeline | null,
  ) {
    const { start = 0, end = Infinity } = (this.options = job.options);
    [this.start, this.end] = [start, end];
    const holds = (time: number) => time >= start - SAME_TIME && time < end - SAME_TIME;
    this.inRange = timeline && [...timeline.times.keys()].filter((index) => holds(timeline.times[index]));
  }

  static async open(job: Job, host: Host, converter: JobConverter): Promise<Run> {
    const clip = await openClip(job.source);
    if (clip.info.refusal) throw new InputError(clip.info.refusal);
    const { notes } = resolveConversion(clip.info, job.options);
    const run = new Run(job, host, converter, clip, await clip.timeline());
    await converter.checkFits(clip.info);
    // The page shows these all along.
    if (job.voice === 'cli') run.note(...clip.info.notes, ...notes);
    return run;
  }

  /** Says each thing once. */
  note(...notes: string[]): void {
    for (const note of notes) if (!this.said.has(note)) this.host.note(note);
    for (const note of notes) this.said.add(note);
  }

  get notes(): string[] {
    return [...this.said];
  }

  progress(stage: Progress['stage'], done: number, total: number | null): void {
    if (done !== 0 && done !== total && performance.now() - this.lastProgress < PROGRESS_MS) return;
    this.lastProgress = performance.now();
    this.host.progress({ stage, done, total });
  }

  async timed<T>(stage: string, work: () => Promise<T>): Promise<T> {
    const began = performance.now();
    const result = await work();
    this.waits[stage] = (this.waits[stage] ?? 0) + performance.now() - began;
    return result;
  }

  checkRange(): void {
    if (this.inRange?.length !== 0) return;
    const length = formatTime(this.timeline!.end);
    throw new UsageError(
      `There is no frame between the start and the end that were given. The clip is ${length} long.`,
    );
  }

  conversionAt(frame: Frame, options: Options, medium: 'video' | 'png'): Conversion {
    return resolveConversion(factsAt(this.clip.info, frame), options, medium);
  }

  /** Passes on frames that are exact, and reports the `expected` ones that never came. */
  async *checked(frames: AsyncGenerator<Frame>, expected: readonly number[] | null): AsyncGenerator<ExactFrame> {
    const ledger = expected && new Ledger(this.timeline!, expected);
    let count = 0;
    try {
      for (let next; !(next = await this.timed('decode', () => frames.next())).done; count++) {
        const frame = next.value;
        if (isOpaque(frame.picture)) {
          throw new InputError(
            `This browser gives ${label(this.clip.info.codec)} only as ${frame.picture.givenAs}, so the result would not be exact. Use Chrome, Edge or the command line.`,
          );
        }
        ledger?.saw(frame);
        yield frame as ExactFrame;
      }
    } finally {
      await frames.return(undefined);
    }
    if (count === 0) {
      throw ledger
        ? nothingDecoded(this.clip.info.codec, 'at the times that were asked for', this.timeline!.cutOff)
        : new UsageError('The input ended before the frames that were asked for.');
    }
    this.note(...(ledger?.report(this.clip.info.codec) ?? []));
  }

  /** Every frame in the range. */
  frames(): AsyncGenerator<ExactFrame> {
    this.checkRange();
    const { clip, timeline, job, end } = this;
    const from = timeline ? timeline.times[this.inRange![0]] : this.start;
    const { codec, width, height } = clip.info;
    // The browser's decoders have threads of their own, and Y4M and PNG are only read.
    const needsWorkers = timeline && (codec === 'hevc' || codec === 'prores');
    const worthwhile = Math.ceil(((this.inRange?.length ?? 0) * width * height) / PIXELS_WORTH_A_WORKER);
    const source = needsWorkers
      ? decodeInParallel(job.source, clip.info, timeline, from, end, Math.min(poolSize(), worthwhile))
      : clip.frames({ from, until: end });
    async function* fromStart() {
      for await (const frame of source) {
        if (frame.time >= from - SAME_TIME) yield frame;
        else releasePicture(frame.picture);
      }
    }
    return this.checked(fromStart(), this.inRange);
  }
}
