// Spare buffers, kept by each thread for its next pictures.

const MOST_SPARE_BYTES = 400e6;
const MOST_SPARES = 64;
/** By length. A job has two: its source's and its output's. */
const spares = new Map<number, ArrayBuffer[]>();
const MOST_LENGTHS = 3;

/** Offers a buffer that its owner is done with to the next picture, so that a steady stream allocates nothing. */
export function recycle(buffer: ArrayBuffer): void {
  const bytes = buffer.byteLength;
  if (bytes === 0) return;
  const list = spares.get(bytes) ?? [];
  spares.delete(bytes);
  spares.set(bytes, list);
  if (spares.size > MOST_LENGTHS) spares.delete(spares.keys().next().value!);
  if (!list.includes(buffer) && list.length < Math.min(MOST_SPARES, MOST_SPARE_BYTES / bytes)) list.push(buffer);
}

export function takeSpare(bytes: number): ArrayBuffer | undefined {
  return spares.get(bytes)?.pop();
}

export function dropSpares(): void {
  spares.clear();
}

/** Its content is undefined. */
export function allocateBuffer(bytes: number): ArrayBuffer {
  return takeSpare(bytes) ?? new ArrayBuffer(bytes);
}
