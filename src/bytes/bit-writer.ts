// Writes bitstream syntax, with the descriptors of ITU-T H.264 and H.265 (7.2).
import { joinAll } from './bytes.js';

export class BitWriter {
  private readonly bits: number[] = [];

  u(count: number, value: number): this {
    for (let bit = count - 1; bit >= 0; bit--) this.bits.push(Math.floor(value / 2 ** bit) % 2);
    return this;
  }

  flag(value: boolean): this {
    return this.u(1, Number(value));
  }

  zeros(count: number): this {
    return this.u(count, 0);
  }

  ue(value: number): this {
    return this.u(2 * (32 - Math.clz32(value + 1)) - 1, value + 1);
  }

  se(value: number): this {
    return this.ue(value > 0 ? 2 * value - 1 : -2 * value);
  }

  /** `start` and `end` are bit offsets. */
  copy(data: Uint8Array, start: number, end: number): this {
    for (let i = start; i < end; i++) this.bits.push((data[i >> 3] >> (7 - (i & 7))) & 1);
    return this;
  }

  /** `rbsp_trailing_bits`: a 1, then 0s to the end of the byte. */
  stop(): this {
    return this.flag(true).zeros(-this.bits.length & 7);
  }

  /** The last byte is padded with 0s. */
  get bytes(): Uint8Array {
    const bytes = new Uint8Array(Math.ceil(this.bits.length / 8));
    this.bits.forEach((bit, i) => (bytes[i >> 3] |= bit << (7 - (i & 7))));
    return bytes;
  }
}

export const EMULATION_PREVENTION_BYTE = 3;

/** A NAL unit, with emulation prevention bytes inserted so that its payload cannot look like a start code. */
export function nalUnit(header: readonly number[], ...payloads: ArrayLike<number>[]): Uint8Array {
  const payload = joinAll(payloads);
  const parts: ArrayLike<number>[] = [header];
  let start = 0;
  for (let at = payload.indexOf(0); at >= 0; at = payload.indexOf(0, at + 1)) {
    if (payload[at + 1] !== 0 || !(payload[at + 2] <= EMULATION_PREVENTION_BYTE)) continue;
    parts.push(payload.subarray(start, (start = ++at + 1)), [EMULATION_PREVENTION_BYTE]);
  }
  return joinAll([...parts, payload.subarray(start)]);
}
