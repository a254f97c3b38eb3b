// Presents a track as a virtual file of fixed-size records, one per frame, which are decoded on demand.
import { Readable } from 'node:stream';
import type { ErrorCode } from '../../codes.js';
import { InputError, diagnosticOf, warning, type Diagnostic, type Warn } from '../../errors.js';
import { indexAt } from '../../media/clip/clip.js';
import { RECORD } from '../../media/system-decoder/api.js';
import { formatTime } from '../../wording.js';
import { causeIn } from '../ffmpeg.js';
import type { ByteSource } from '../inputs.js';
import { DecodingRun, type RawFrame, type Recipe } from './decoding-run.js';
import type { Listing } from './listing.js';

const CHUNK_BYTES = 1 << 20;
/** Restarting ffmpeg costs about as much as decoding this many bytes of frames. */
const MAX_SKIPPED_BYTES = 50e6;
/** ffmpeg's timestamps are rounded to a millisecond. */
const ROUNDING_SECONDS = 0.0011;
/** If a seek lands too late, retry this much earlier, and then exponentially earlier. */
const FIRST_BACKOFF_SECONDS = 0.5;

export class Records implements ByteSource {
  readonly name = 'ffmpeg';
  readonly size: number;
  failure: Diagnostic<ErrorCode> | undefined;
  private readonly record: Buffer;
  /** The index of the frame in `record`. */
  private index = -1;
  private run: DecodingRun | undefined;
  /** The run's latest frame, with its index. Null at the end of the run. */
  private latest: (RawFrame & { readonly index: number }) | null | undefined;
  /** The length of the run's log that has been reported or ignored. */
  private logged = 0;
  private isClosed = false;
  private reading = Promise.resolve(0);

  constructor(
    private readonly recipe: Recipe,
    private readonly listing: Listing,
    private readonly frameBytes: number,
    private readonly warn: Warn,
  ) {
    this.record = Buffer.alloc(1 + frameBytes);
    this.size = this.record.length * listing.times.length;
  }

  private timeLabel(index: number): string {
    return formatTime(this.listing.times[index] - this.listing.times[0]);
  }

  /** Skips frames that are not listed, such as those that an edit list discards. */
  private async advance(run: DecodingRun): Promise<void> {
    const { times, isTimed } = this.listing;
    for (let frame; (frame = await run.next());) {
      const index = isTimed ? indexAt(times, frame.time) : (this.latest?.index ?? -1) + 1;
      if (!isTimed || Math.abs(times[index] - frame.time) <= ROUNDING_SECONDS)
        return void (this.latest = { ...frame, index });
    }
    this.latest = null;
    const cause = await run.ffmpeg.ended;
    if (cause !== null)
      throw new InputError(
        'ffmpeg-failed',
        `ffmpeg could not decode the video (${cause}). Try a newer ffmpeg, or get another copy of the file.`,
      );
  }

  private keyBefore(index: number): number {
    const { keys } = this.listing;
    return keys[indexAt(keys, index)];
  }

  private async startAt(index: number): Promise<DecodingRun> {
    const { times } = this.listing;
    const key = this.keyBefore(index);
    for (let backoff = 0; ; backoff = 4 * backoff || FIRST_BACKOFF_SECONDS) {
      await this.run?.ffmpeg.stop();
      if (this.isClosed) throw new InputError('ffmpeg-failed', 'ffmpeg was stopped. Try again.');
      const from = times[key] - backoff > times[0] ? times[key] - backoff : null;
      const run = (this.run = new DecodingRun(this.recipe, from));
      this.latest = undefined;
      await this.advance(run).catch((error) => (from === null ? Promise.reject(error) : (this.latest = null)));
      // A decoder that starts mid-stream logs errors until it reaches a key frame.
      this.logged = from === null && this.listing.startsCleanly ? 0 : run.ffmpeg.log().length;
      if (from === null || this.isNoLaterThan(key)) return run;
    }
  }

  private isNoLaterThan(index: number): boolean {
    return (this.latest?.index ?? Infinity) <= index;
  }

  private reportErrors(run: DecodingRun, index: number): void {
    const text = run.ffmpeg.log().slice(this.logged);
    if (!text.includes('\n')) return;
    this.logged = Infinity;
    const message = `ffmpeg reported decoding errors (${causeIn(text)}) at or soon after ${this.timeLabel(index)}. The file may be damaged, and later frames may be corrupt.`;
    this.warn(warning('ffmpeg-decode-errors', message));
  }

  private async decode(index: number): Promise<void> {
    const { record, frameBytes } = this;
    const isFar = (this.keyBefore(index) - this.index) * frameBytes > MAX_SKIPPED_BYTES;
    const run = !this.run || index < this.index || isFar ? await this.startAt(index) : this.run;
    while (this.latest && this.latest.index < index) await this.advance(run);
    this.reportErrors(run, index);
    const bytes = this.latest?.index === index ? this.latest.bytes : null;
    if (bytes && bytes.length !== frameBytes)
      throw new InputError(
        'unsupported-format',
        `The video changes size at ${this.timeLabel(index)}, which is not supported with ffmpeg as the decoder. Use --end ${this.timeLabel(index)}, or split the file there.`,
      );
    record[0] = bytes ? RECORD.decoded : RECORD.missing;
    if (bytes) record.set(bytes, 1);
    const { shift } = this.recipe.layout;
    for (let at = 1; shift > 0 && at < record.length; at += 2)
      record.writeUInt16LE(record.readUInt16LE(at) >> shift, at);
  }

  /** An error is recorded rather than thrown, since a reader that reads ahead may never need that frame. */
  private async load(index: number): Promise<void> {
    if (index === this.index) return;
    const hasFailed = this.record[0] === RECORD.failed && index === this.index + 1;
    try {
      if (!hasFailed) await this.decode(index);
    } catch (error) {
      this.failure = diagnosticOf(error);
      this.record[0] = RECORD.failed;
      await this.run?.ffmpeg.stop();
      this.run = undefined;
    }
    this.index = index;
  }

  readInto(into: Buffer, start: number): Promise<number> {
    const read = async () => {
      const { record } = this;
      let at = start;
      while (at < Math.min(start + into.length, this.size)) {
        await this.load(Math.floor(at / record.length));
        at += record.copy(into, at - start, at % record.length);
      }
      return at - start;
    };
    return (this.reading = this.reading.then(read));
  }

  private async *chunks(start: number, end: number): AsyncGenerator<Buffer> {
    for (let at = start; at < Math.min(end, this.size); at += CHUNK_BYTES) {
      const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - at));
      yield chunk.subarray(0, await this.readInto(chunk, at));
    }
  }

  stream(start: number, end: number): Readable {
    return Readable.from(this.chunks(start, end), { objectMode: false });
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.run?.ffmpeg.stop();
    await this.reading;
  }
}
