// Bytes that come once, from a pipe or a connection, for parsers that were made for files. A read waits until they are there.
import { InputError } from '../../errors.js';
import { yieldToEventLoop } from '../../workers/yield.js';
import type { CachedBytes } from '../io/block-cache.js';
import { MAX_PACKET_BYTES, checkBytes } from '../checks/limits.js';

/** Parsers look a little ahead and come back. */
const KEPT_BYTES = 4 << 20;
const MAX_HELD_BYTES = 512e6;
/** Parsers ask for this much where they expect a header, and then take less. */
const HEADER_BYTES = 16;

export class ArrivingBytes implements CachedBytes {
  /** While a header is read, nothing is forgotten. */
  isHeld = true;
  /** How often a frame has been asked for that the end has cut short. */
  shortReads = 0;
  /** Resolves when more may be fetched. */
  room = async (): Promise<void> => {};
  private buffer = new Uint8Array();
  /** The positions of the buffer's first byte, and of the next to come. */
  private first = 0;
  private reached = 0;
  private hasEnded = false;
  private fetching: Promise<void> | null = null;
  private readonly waiting: number[] = [];
  private nextFileAt: number | null = null;

  /** @param next Null at the end. A chunk need be valid only until the next is asked for. */
  constructor(private readonly next: () => Promise<Uint8Array | null>) {}

  get size(): number {
    return this.hasEnded ? this.reached : Infinity;
  }

  /** All that is still held. */
  get arrived(): Uint8Array {
    return this.buffer.subarray(0, this.reached - this.first);
  }

  /** A full buffer is replaced, and never written over, since readers have views of it. */
  private add(chunk: Uint8Array): void {
    if (this.reached - this.first + chunk.length > this.buffer.length) {
      const from = this.isHeld ? 0 : Math.min(this.reached - KEPT_BYTES, ...this.waiting);
      const kept = this.arrived.subarray(Math.max(from - this.first, 0));
      if (this.isHeld && kept.length > MAX_HELD_BYTES)
        throw new InputError(
          'no-video',
          `No video frame was found in the first ${MAX_HELD_BYTES / 1e6} MB of the stream. Check its source.`,
        );
      this.buffer = new Uint8Array(2 * kept.length + chunk.length);
      this.buffer.set(kept);
      this.first = this.reached - kept.length;
    }
    this.buffer.set(chunk, this.reached - this.first);
    this.reached += chunk.length;
  }

  private async fetch(): Promise<void> {
    // Each track has a reader of its own, and this lets them all catch up.
    await yieldToEventLoop();
    await this.room();
    const chunk = await this.next();
    if (chunk) this.add(chunk);
    else this.hasEnded = true;
    this.fetching = null;
  }

  async read(start: number, end: number, min = end): Promise<Uint8Array> {
    if (!(start >= 0 && start < end && start < Infinity)) return new Uint8Array();
    checkBytes('A frame or header', min - start, MAX_PACKET_BYTES);
    this.waiting.push(start);
    while (this.reached < min && !this.hasEnded) await (this.fetching ??= this.fetch());
    this.waiting.splice(this.waiting.indexOf(start), 1);
    if (start < this.first)
      throw new InputError(
        'unsupported-in-stream',
        'The stream refers to earlier data that is no longer available. Save it as a file, and open that.',
      );
    if (min === end && end - start > HEADER_BYTES && end > this.reached) this.shortReads++;
    return this.arrived.subarray(start - this.first, end - this.first);
  }

  endsBefore(position: number): boolean {
    this.nextFileAt = position;
    return true;
  }

  /** Once every reader has stopped: moves on to the file that follows, if one does. */
  goOn(): boolean {
    if (this.nextFileAt === null) return false;
    this.buffer = this.buffer.subarray(this.nextFileAt - this.first);
    [this.first, this.reached] = [0, this.reached - this.nextFileAt];
    this.nextFileAt = null;
    this.isHeld = true;
    return true;
  }
}
