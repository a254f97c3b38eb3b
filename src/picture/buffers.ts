// A per-thread pool of frame buffers, so that a steady stream allocates nothing.

const MAX_SPARE_BYTES = 400e6;
const MAX_SPARES = 64;
/** By byte length, least recently used first. A job needs three lengths: source, output and packed output. */
const spares = new Map<number, ArrayBuffer[]>();
const MAX_LENGTHS = 4;

/** Returns false if the pool does not keep the buffer. */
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

/** The buffer may hold old data. */
export function allocateBuffer(bytes: number): ArrayBuffer {
  return takeSpare(bytes) ?? new ArrayBuffer(bytes);
}
