/** With more workers, the memory for their frames outweighs the speedup. */
const MAX_WORKERS = 16;

export function poolSize(): number {
  return Math.min(navigator.hardwareConcurrency || 2, MAX_WORKERS);
}
