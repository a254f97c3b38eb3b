import type { Write } from '../environment.js';

/** Writes one output sequentially. Each write overlaps with the caller preparing the next. */
export class Appender {
  position = 0;
  private writing: Promise<void> = Promise.resolve();

  constructor(
    private readonly send: Write,
    private readonly file: string | null = null,
  ) {}

  /** Takes ownership of the buffers. */
  async write(...parts: Uint8Array<ArrayBuffer>[]): Promise<void> {
    await this.writing;
    const at = this.position;
    for (const part of parts) this.position += part.length;
    this.writing = this.send(this.file, at, parts);
    this.writing.catch(() => {});
  }

  flush(): Promise<void> {
    return this.writing;
  }
}
