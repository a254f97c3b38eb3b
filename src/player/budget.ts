const MIN_BYTES = 250e6;
const MAX_BYTES = 1e9;
const SHARE_OF_MEMORY = 1 / 8;

/** Bytes for the decoded frames of the open clip. */
export function frameBudget(): number {
  const { deviceMemory, maxTouchPoints } = navigator as { deviceMemory?: number; maxTouchPoints: number };
  // Only Chromium reports its memory. Phones and tablets kill a tab that uses too much.
  if (!deviceMemory) return maxTouchPoints > 1 ? MIN_BYTES : MAX_BYTES;
  return Math.min(Math.max(deviceMemory * 1e9 * SHARE_OF_MEMORY, MIN_BYTES), MAX_BYTES);
}
