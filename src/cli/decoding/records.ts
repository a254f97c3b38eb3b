// A track's frames as one long file of records, each of which is decoded when it is read.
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
/** Starting ffmpeg again costs about as much as decoding this much. */
const MAX_PASSED_BYTES = 50e6;
/** A frame's time comes back rounded to a millisecond. */
const ROUNDING_SECONDS = 0.0011;
/** If a seek lands too late, the next aims this much earlier, and each after it further. */
const FIRST_RETREAT_SECONDS = 0.5;

export class Records implements ByteSource {
  readonly name = 'ffmpeg';
  readonly size: number;
  failure: Diagnostic<ErrorCode> | undefined;
  private readonly record: Buffer;
  /** The one that `record` holds. */
  private index = -1;
  private run: DecodingRun | undefined;
  /** The run's latest frame, and its number. Null at its end. */
  private held: (RawFrame & { readonly index: number }) | null | undefined;
  /** How much of the run's log has been dealt with. */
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

  private when(index: number): string {
    return formatTime(this.listing.times[index] - this.listing.times[0]);
  }

  /** Frames that are not listed, such as those that an edit list hides, are passed over. */
  private async advance(): Promise<void> {
    const { times, isTimed } = this.listing;
    for (let frame; (frame = await this.run!.next());) {
      const index = isTimed ? indexAt(times, frame.time) : (this.held?.index ?? -1) + 1;
      if (!isTimed || Math.abs(times[index] - frame.time) <= ROUNDING_SECONDS)
        return void (this.held = { ...frame, index });
    }
    this.held = null;
    const cause = await this.run!.ffmpeg.ended;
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

  private isNoLaterThan(index: number): boolean {
    return (this.held?.index ?? Infinity) <= index;
  }

  private async startAt(index: number): Promise<void> {
    const { times } = this.listing;
    const key = this.keyBefore(index);
    for (let retreat = 0; ; retreat = 4 * retreat || FIRST_RETREAT_SECONDS) {
      await this.run?.ffmpeg.stop();
      if (this.isClosed) throw new InputError('ffmpeg-failed', 'ffmpeg was stopped. Try again.');
      const from = times[key] - retreat > times[0] ? times[key] - retreat : null;
      this.run = new DecodingRun(this.recipe, from);
      this.held = undefined;
      await this.advance().catch((error) => (from === null ? Promise.reject(error) : (this.held = null)));
      // A decoder that starts in mid-stream complains until it meets a key frame.
      this.logged = from === null && this.listing.startsCleanly ? 0 : this.run.ffmpeg.log().length;
      if (from === null || this.isNoLaterThan(key)) return;
    }
  }

  private tellErrors(index: number): void {
    const text = this.run!.ffmpeg.log().slice(this.logged);
    if (!text.includes('\n')) return;
    this.logged = Infinity;
    this.warn(
      warning(
        'ffmpeg-decode-errors',
        `ffmpeg reported decoding errors (${causeIn(text)}) at or soon after ${this.when(index)}. The file may be damaged, and later frames may be corrupt.`,
      ),
    );
  }

  private async decode(index: number): Promise<void> {
    const { record, frameBytes } = this;
    const isFar = (this.keyBefore(index) - this.index) * frameBytes > MAX_PASSED_BYTES;
    if (!this.run || index < this.index || isFar) await this.startAt(index);
    while (this.held && this.held.index < index) await this.advance();
    this.tellErrors(index);
    const bytes = this.held?.index === index ? this.held.bytes : null;
    if (bytes && bytes.length !== frameBytes)
      throw new InputError(
        'unsupported-format',
        `The video changes size at ${this.when(index)}, which is not supported with ffmpeg as the decoder. Use --end ${this.when(index)}, or split the file there.`,
      );
    record[0] = bytes ? RECORD.decoded : RECORD.missing;
    if (bytes) record.set(bytes, 1);
    const { shift } = this.recipe.layout;
    for (let at = 1; shift > 0 && at < record.length; at += 2)
      record.writeUInt16LE(record.readUInt16LE(at) >> shift, at);
  }

  /** A fault goes into its record, since a reader that runs ahead may never need that one. */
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

  stream(start: number, end: number): Readable {
    const chunkAt = async (at: number) => {
      const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - at));
      return chunk.subarray(0, await this.readInto(chunk, at));
    };
    const last = Math.min(end, this.size);
    async function* chunks() {
      for (let at = start; at < last; at += CHUNK_BYTES) yield chunkAt(at);
    }
    return Readable.from(chunks(), { objectMode: false });
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.run?.ffmpeg.stop();
    await this.reading;
  }
}
