import { InputError } from '../../errors.js';

/** A parser or decoder rejected corrupt data. Decoding can resume at the next key frame. */
export class DamageError extends InputError {
  constructor(message: string) {
    super('input-damaged', message);
  }
}

export function damagedHeader(): InputError {
  return new DamageError('A header in the file is damaged or truncated. Copy or export the file again.');
}

/** Reads big-endian bit fields. Reading past the end throws a `DamageError`. */
export class Bits {
  private at = 0;

  constructor(readonly data: Uint8Array) {}

  get bytesLeft(): number {
    return this.data.length - Math.ceil(this.at / 8);
  }

  get position(): number {
    return this.at;
  }

  skip(count: number): this {
    this.at += count;
    if (this.at > this.data.length * 8) throw damagedHeader();
    return this;
  }

  u(count: number): number {
    let value = 0;
    const start = this.at;
    for (let i = start, end = this.skip(count).at; i < end; i++)
      value = value * 2 + ((this.data[i >>> 3] >> (7 - (i & 7))) & 1);
    return value;
  }

  flag(): boolean {
    return this.u(1) === 1;
  }

  /** Exp-Golomb. Pass `max` when the value is a loop count. */
  ue(max = Infinity): number {
    let zeros = 0;
    while (!this.flag()) if (++zeros > 32) throw damagedHeader();
    const value = 2 ** zeros - 1 + this.u(zeros);
    if (value > max) throw damagedHeader();
    return value;
  }

  se(): number {
    const code = this.ue();
    return code % 2 ? (code + 1) / 2 : -code / 2;
  }

  skipGolombs(count: number): void {
    for (let i = 0; i < count; i++) this.ue();
  }

  /** Sums bytes up to the first under 255, as in SEI headers and Xiph lacing. */
  sumOfBytes(): number {
    for (let sum = 0; ; sum += 255) {
      const byte = this.u(8);
      if (byte < 255) return sum + byte;
    }
  }

  /** The position must be byte-aligned. */
  bytes(count: number): Uint8Array {
    const start = this.at / 8;
    this.skip(8 * count);
    return this.data.subarray(start, start + count);
  }
}

/** Returns undefined if `read` throws a `DamageError`. */
export async function unlessDamaged<T>(read: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await read();
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
  }
}
