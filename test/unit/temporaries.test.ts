import fs, { existsSync, mkdirSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { afterEach, expect, test, vi } from 'vitest';
import { remove, removeTemporaries, temporaryIn } from '../../src/cli/temporaries.js';
import { codesIn } from '../support/codes.js';
import { scratch } from '../support/ffmpeg.js';

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

/** Makes `rmSync` fail whenever `shouldFail` says so. Returns a function that gives what was printed. */
function failRemoval(shouldFail) {
  const { rmSync } = fs;
  vi.spyOn(fs, 'rmSync').mockImplementation((path, options) => {
    if (shouldFail(path)) throw new Error('ENOTEMPTY');
    rmSync(path, options);
  });
  syncBuiltinESMExports();
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  return () => write.mock.calls.map(([text]) => text).join('');
}

function temporaryFolder() {
  const path = temporaryIn(scratch());
  mkdirSync(path);
  return path;
}

test('a folder that gets a late write is still removed', () => {
  const path = temporaryFolder();
  let attempts = 0;
  const printed = failRemoval(() => ++attempts === 1);
  remove(path);
  expect([existsSync(path), attempts, printed()]).toEqual([false, 2, '']);
});

test('a folder that cannot be removed gets one warning, and the others are removed', () => {
  const stuck = temporaryFolder();
  const other = temporaryFolder();
  const printed = failRemoval((path) => path === stuck);
  removeTemporaries();
  removeTemporaries();
  expect(existsSync(other)).toBe(false);
  expect(codesIn(printed())).toEqual(['temporary-not-removed']);
  expect(printed()).toContain(stuck);
});
