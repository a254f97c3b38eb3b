/** Beyond this, the frames that more workers would hold cost more than the workers gain. */
const MAX_WORKERS = 16;

export function poolSize(): number {
  return Math.min(navigator.hardwareConcurrency || 2, MAX_WORKERS);
}
