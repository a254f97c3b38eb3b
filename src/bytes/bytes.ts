export function bigEndian(width: number, ...values: number[]): number[] {
  return values.flatMap((value) =>
    Array.from({ length: width }, (_, i) => Math.floor(Math.round(value) / 256 ** (width - 1 - i)) % 256),
  );
}

export const asciiBytes = (text: string): number[] => [...new TextEncoder().encode(text)];

export function ascii(bytes: Uint8Array, start: number, length: number): string {
  return String.fromCharCode(...bytes.subarray(start, start + length));
}

export const joinBytes = (...parts: ArrayLike<number>[]): Uint8Array<ArrayBuffer> => joinAll(parts);

/** Takes an array, because a very long list cannot be spread into arguments. */
export function joinAll(parts: readonly ArrayLike<number>[]): Uint8Array<ArrayBuffer> {
  const joined = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export const utf8 = (bytes: Uint8Array | undefined): string => new TextDecoder().decode(bytes).replace(/\0+$/, '');

export const sameBytes = (a: Uint8Array, b: Uint8Array): boolean =>
  a.length === b.length && a.every((byte, i) => byte === b[i]);

/** The CRC of MPEG-2 sections, which Dolby Vision's RPU uses too. */
export function mpegCrc32(bytes: Iterable<number>): number {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  }
  return crc >>> 0;
}

export function copyOf(source: AllowSharedBufferSource): Uint8Array {
  const view = ArrayBuffer.isView(source) ? source : new DataView(source);
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength).slice();
}
