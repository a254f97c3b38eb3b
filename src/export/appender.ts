import type { Host } from './job.js';

/** Writes one output from start to end. A write goes on while the caller makes the next. */
export class Appender {
  position = 0;
  private writing: Promise<void> = Promise.resolve();

  constructor(
    private readonly host: Host,
    private readonly file: string | null,
  ) {}

  /** Takes the bytes' buffer over. */
  async write(bytes: Uint8Array<ArrayBuffer>): Promise<void> {
    await this.writing;
    const at = this.position;
    this.position += bytes.length;
    this.writing = this.host.write(this.file, at, bytes);
    this.writing.catch(() => {});
  }

  flush(): Promise<void> {
    return this.writing;
  }
}
