// Gives file parsers random access to a pipe or connection. A read waits until its bytes have arrived.
import { InputError } from '../../errors.js';
import { yieldToEventLoop } from '../../workers/yield.js';
import type { CachedBytes } from '../io/block-cache.js';
import { MAX_PACKET_BYTES, checkBytes } from '../checks/limits.js';

/** How far a parser may seek back. */
const REWIND_BYTES = 4 << 20;
const MAX_RETAINED_BYTES = 512e6;
/** Parsers over-read by up to this much at a header, so such a short read does not mean truncation. */
const HEADER_BYTES = 16;

export class ArrivingBytes implements CachedBytes {
  /** While true, no bytes are discarded. It is set while the header is parsed. */
  retainsAll = true;
  /** The number of frame reads that the end of the stream truncated. */
  shortReads = 0;
  /** Backpressure: resolves when more may be fetched. */
  waitForRoom = async (): Promise<void> => {};
  private buffer = new Uint8Array();
  /** The stream positions of the buffer's first byte, and of the next byte to arrive. */
  private first = 0;
  private received = 0;
  private hasEnded = false;
  private fetching: Promise<void> | null = null;
  private readonly pendingReads: number[] = [];
  private nextFileAt: number | null = null;

  /** @param next Returns null at the end. A chunk need only be valid until the next call. */
  constructor(private readonly next: () => Promise<Uint8Array | null>) {}

  get size(): number {
    return this.hasEnded ? this.received : Infinity;
  }

  get buffered(): Uint8Array {
    return this.buffer.subarray(0, this.received - this.first);
  }

  /** A full buffer is replaced rather than overwritten, because readers hold views of it. */
  private add(chunk: Uint8Array): void {
    if (this.received - this.first + chunk.length > this.buffer.length) {
      const from = this.retainsAll ? 0 : Math.min(this.received - REWIND_BYTES, ...this.pendingReads);
      const retained = this.buffered.subarray(Math.max(from - this.first, 0));
      if (this.retainsAll && retained.length > MAX_RETAINED_BYTES)
        throw new InputError(
          'no-video',
          `No video frame was found in the first ${MAX_RETAINED_BYTES / 1e6} MB of the stream. Check its source.`,
        );
      this.buffer = new Uint8Array(2 * retained.length + chunk.length);
      this.buffer.set(retained);
      this.first = this.received - retained.length;
    }
    this.buffer.set(chunk, this.received - this.first);
    this.received += chunk.length;
  }

  private async fetch(): Promise<void> {
    // Each track has its own reader. Yielding lets them all catch up.
    await yieldToEventLoop();
    await this.waitForRoom();
    const chunk = await this.next();
    if (chunk) this.add(chunk);
    else this.hasEnded = true;
    this.fetching = null;
  }

  async read(start: number, end: number, min = end): Promise<Uint8Array> {
    if (!(start >= 0 && start < end && start < Infinity)) return new Uint8Array();
    checkBytes('A frame or header', min - start, MAX_PACKET_BYTES);
    this.pendingReads.push(start);
    while (this.received < min && !this.hasEnded) await (this.fetching ??= this.fetch());
    this.pendingReads.splice(this.pendingReads.indexOf(start), 1);
    if (start < this.first)
      throw new InputError(
        'unsupported-in-stream',
        'The stream refers to earlier data that is no longer available. Save it as a file, and open that.',
      );
    if (min === end && end - start > HEADER_BYTES && end > this.received) this.shortReads++;
    return this.buffered.subarray(start - this.first, end - this.first);
  }

  endsBefore(position: number): boolean {
    this.nextFileAt = position;
    return true;
  }

  /** Moves to the next concatenated file, if there is one. Call it only after every reader has stopped. */
  nextFile(): boolean {
    if (this.nextFileAt === null) return false;
    this.buffer = this.buffer.subarray(this.nextFileAt - this.first);
    this.first = 0;
    this.received -= this.nextFileAt;
    this.nextFileAt = null;
    this.retainsAll = true;
    return true;
  }
}
