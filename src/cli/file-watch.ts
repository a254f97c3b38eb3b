// Detects that an input file is no longer the one that was opened. Holding it open would not be enough: it can be
// rewritten in place, and ffmpeg opens the path again.
import type { BigIntStats } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { setTimeout } from 'node:timers/promises';
import { fileChanged } from '../media/io/source.js';

/** These samples tell a file that has grown from a longer one that was written over it. */
const SAMPLES = { count: 16, bytes: 4096 };
/** An append updates the modification time just before the size. */
const APPEND_MS = 100;

/** The start of the file is not sampled, because a recorder completes its header when it stops. */
async function samplesOf(path: string, size: number): Promise<Buffer> {
  const length = Math.min(SAMPLES.bytes, Math.floor(size / SAMPLES.count / 2));
  const samples = Buffer.alloc(SAMPLES.count * length);
  const handle = await open(path);
  try {
    for (let i = 0; i < SAMPLES.count; i++)
      await handle.read(samples, i * length, length, Math.floor(((i + 1) * size) / SAMPLES.count) - length);
  } finally {
    await handle.close();
  }
  return samples;
}

/**
 * Returns a check that rejects once the file has been replaced, rewritten, truncated or deleted. A file that has only
 * grown passes. Call it after reading, and before using what was read.
 */
export async function watchFile(path: string, opened: BigIntStats): Promise<() => Promise<void>> {
  const samples = await samplesOf(path, Number(opened.size));
  let verified = opened;
  let hasChanged = false;

  async function isIntact(): Promise<boolean> {
    const before = verified;
    let now = await stat(path, { bigint: true });
    const isRewritten = () => now.size === opened.size && now.mtimeNs !== opened.mtimeNs;
    if (isRewritten()) now = await setTimeout(APPEND_MS).then(() => stat(path, { bigint: true }));
    if (now.size < before.size || isRewritten()) return false;
    // Inodes are not stable on every file system, so a new one counts only together with a new time.
    if (now.ino !== before.ino && now.ctimeNs !== before.ctimeNs) return false;
    if (now.ino === before.ino && now.size === before.size && now.ctimeNs === before.ctimeNs) return true;
    if (!samples.equals(await samplesOf(path, Number(opened.size)))) return false;
    verified = now;
    return true;
  }

  return async () => {
    if (hasChanged || !(await isIntact().catch(() => false))) hasChanged = true;
    if (hasChanged) throw fileChanged(path);
  };
}
