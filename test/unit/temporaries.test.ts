import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { beforeEach, expect, test, vi } from 'vitest';
import { remove, removeTemporaries, temporaryIn } from '../../src/cli/temporaries.js';
import { warn } from '../../src/cli/terminal.js';
import { withCode } from '../support/codes.js';
import { scratch } from '../support/ffmpeg.js';

vi.mock('node:fs', async (original) => {
  const fs = await original();
  return { ...fs, rmSync: vi.fn(fs.rmSync) };
});
vi.mock('../../src/cli/terminal.js');
beforeEach(() => void vi.resetAllMocks());

function temporaryFolder() {
  const path = temporaryIn(scratch());
  mkdirSync(path);
  return path;
}

const fail = () => {
  throw new Error('ENOTEMPTY');
};

test('a folder that gets a late write is still removed', () => {
  const path = temporaryFolder();
  rmSync.mockImplementationOnce(fail);
  remove(path);
  expect([existsSync(path), warn.mock.calls]).toEqual([false, []]);
});

test('a folder that cannot be removed gets one warning, and the others are removed', () => {
  const stuck = temporaryFolder();
  const other = temporaryFolder();
  const real = rmSync.getMockImplementation();
  rmSync.mockImplementation((path, options) => (path === stuck ? fail() : real(path, options)));
  removeTemporaries();
  removeTemporaries();
  expect([existsSync(other), warn.mock.calls]).toEqual([false, [[withCode('temporary-not-removed', stuck)]]]);
});
