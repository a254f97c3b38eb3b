// Headers bit by bit (7.2), and NAL units (7.3.1).

export class BitWriter {
  private readonly bits: number[] = [];

  u(count: number, value: number): this {
    for (let bit = count - 1; bit >= 0; bit--) this.bits.push(Math.floor(value / 2 ** bit) % 2);
    return this;
  }

  flag(value: boolean): this {
    return this.u(1, Number(value));
  }

  /** So many flags, or short fields, that are all 0. */
  zeros(count: number): this {
    return this.u(count, 0);
  }

  ue(value: number): this {
    return this.u(2 * (32 - Math.clz32(value + 1)) - 1, value + 1);
  }

  se(value: number): this {
    return this.ue(value > 0 ? 2 * value - 1 : -2 * value);
  }

  /** A 1, and 0s to the end of the byte. */
  stop(): this {
    return this.flag(true).zeros(-this.bits.length & 7);
  }

  get bytes(): Uint8Array {
    const bytes = new Uint8Array(this.bits.length >> 3);
    this.bits.forEach((bit, i) => (bytes[i >> 3] |= bit << (7 - (i & 7))));
    return bytes;
  }
}

export function joined(parts: readonly ArrayLike<number>[]): Uint8Array<ArrayBuffer> {
  const all = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((at, part) => (all.set(part, at), at + part.length), 0);
  return all;
}

export const NAL = { TRAIL_N: 0, TRAIL_R: 1, IDR_N_LP: 20, VPS: 32, SPS: 33, PPS: 34 };
const EMULATION_PREVENTION = [3];

/** In layer 0 and sub-layer 0, after its length in so many bytes. */
export function framedNal(lengthBytes: number, type: number, ...payloads: Uint8Array[]): Uint8Array {
  const payload = joined(payloads);
  const parts: ArrayLike<number>[] = [[type << 1, 1]];
  let start = 0;
  for (let at = payload.indexOf(0); at >= 0; at = payload.indexOf(0, at + 1)) {
    if (payload[at + 1] !== 0 || !(payload[at + 2] <= 3)) continue;
    parts.push(payload.subarray(start, (start = ++at + 1)), EMULATION_PREVENTION);
  }
  parts.push(payload.subarray(start));
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  return joined([new BitWriter().u(8 * lengthBytes, length).bytes, ...parts]);
}
