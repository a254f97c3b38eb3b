import { joinBytes } from '../../bytes/bytes.js';
import { unreadable } from '../io/source.js';

/** Takes lines and blocks of exact sizes from a stream of arbitrary chunks. */
export class StreamReader {
  private readonly reader: ReadableStreamDefaultReader<Uint8Array>;
  private chunk: Uint8Array = new Uint8Array();

  constructor(stream: ReadableStream<Uint8Array>) {
    this.reader = stream.getReader();
  }

  private async refill(): Promise<boolean> {
    while (this.chunk.length === 0) {
      const { value } = await this.reader.read().catch((error) => Promise.reject(unreadable(error)));
      if (!value) return false;
      this.chunk = value;
    }
    return true;
  }

  /** Returns at least `min` bytes, or all that remain, without consuming them. */
  async peek(min: number): Promise<Uint8Array> {
    let head: Uint8Array = new Uint8Array();
    for (let chunk; head.length < min && (chunk = await this.next());) head = joinBytes(head, chunk);
    return (this.chunk = head);
  }

  /** The next chunk, valid until the next read. Null at the end. */
  async next(): Promise<Uint8Array | null> {
    if (!(await this.refill())) return null;
    const { chunk } = this;
    this.chunk = new Uint8Array();
    return chunk;
  }

  /** Includes the line feed, unless the stream ended or the line is longer than `max`. */
  async line(max: number): Promise<string> {
    let text = '';
    while (text.length < max && !text.endsWith('\n') && (await this.refill())) {
      const window = this.chunk.subarray(0, max - text.length);
      const length = window.indexOf(10) + 1 || window.length;
      text += String.fromCharCode(...window.subarray(0, length));
      this.chunk = this.chunk.subarray(length);
    }
    return text;
  }

  /** False if the stream ends first. */
  async fill(into: Uint8Array): Promise<boolean> {
    for (let at = 0; at < into.length;) {
      if (!(await this.refill())) return false;
      const part = this.chunk.subarray(0, into.length - at);
      into.set(part, at);
      at += part.length;
      this.chunk = this.chunk.subarray(part.length);
    }
    return true;
  }

  close(): void {
    this.reader.cancel().catch(() => {});
  }
}
