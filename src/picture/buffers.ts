// Spare buffers, kept by each thread for its next pictures.

const MAX_SPARE_BYTES = 400e6;
const MAX_SPARES = 64;
/** By the lengths that were last asked for. A job has three: its source's, its output's, and that without padding. */
const spares = new Map<number, ArrayBuffer[]>();
const MAX_LENGTHS = 4;

/** Offers a buffer to the next picture, so that a steady stream allocates nothing. Returns whether it is kept. */
export function recycle(buffer: ArrayBuffer): boolean {
  const bytes = buffer.byteLength;
  const list = spares.get(bytes);
  if (!list || list.includes(buffer) || list.length >= Math.min(MAX_SPARES, MAX_SPARE_BYTES / bytes)) return false;
  list.push(buffer);
  return true;
}

export function takeSpare(bytes: number): ArrayBuffer | undefined {
  const list = spares.get(bytes) ?? [];
  spares.delete(bytes);
  spares.set(bytes, list);
  if (spares.size > MAX_LENGTHS) spares.delete(spares.keys().next().value!);
  return list.pop();
}

export function dropSpares(): void {
  spares.clear();
}

/** Its content is undefined. */
export function allocateBuffer(bytes: number): ArrayBuffer {
  return takeSpare(bytes) ?? new ArrayBuffer(bytes);
}
