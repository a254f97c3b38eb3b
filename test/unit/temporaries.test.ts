import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { beforeEach, expect, test, vi } from 'vitest';
import { remove, removeTemporaries, temporaryIn } from '../../src/cli/temporaries.js';
import { say } from '../../src/cli/terminal.js';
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

const refuse = () => {
  throw new Error('ENOTEMPTY');
};

test('a folder that gets a late write is removed all the same', () => {
  const path = temporaryFolder();
  rmSync.mockImplementationOnce(refuse);
  remove(path);
  expect([existsSync(path), say.mock.calls]).toEqual([false, []]);
});

test('one that cannot be removed is named once, and the others still go', () => {
  const stuck = temporaryFolder();
  const other = temporaryFolder();
  const real = rmSync.getMockImplementation();
  rmSync.mockImplementation((path, options) => (path === stuck ? refuse() : real(path, options)));
  removeTemporaries();
  removeTemporaries();
  expect([existsSync(other), say.mock.calls]).toEqual([false, [[expect.stringContaining(stuck)]]]);
});
