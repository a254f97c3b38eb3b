export function bigEndian(width: number, ...values: number[]): number[] {
  return values.flatMap((value) =>
    Array.from({ length: width }, (_, i) => Math.floor(Math.round(value) / 256 ** (width - 1 - i)) % 256),
  );
}

export const asciiBytes = (text: string): number[] => [...new TextEncoder().encode(text)];

export function joinBytes(...parts: ArrayLike<number>[]): Uint8Array<ArrayBuffer> {
  const joined = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((at, part) => (joined.set(part, at), at + part.length), 0);
  return joined;
}
