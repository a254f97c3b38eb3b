// Runs the released command line, and reads what it wrote.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decode } from 'fast-png';
import { expect } from 'vitest';
import { start } from '../support/cli.js';
import { codesOf } from '../support/codes.js';
import { decodeFrames, scratch, videoStream } from '../support/ffmpeg.js';
import { MANIFEST, PACKAGE, stored } from './release.js';

export const CLI = join(PACKAGE, MANIFEST.bin.nitshift);
export const CLIP = stored('clip.y4m');
const STORED_FILES = { CLIP, CUBE: stored('table.cube') };

export const wordsOf = (line) => line.split(/\s+/).map((word) => STORED_FILES[word] ?? word);

export const flagsOf = (options) =>
  Object.entries(options).flatMap(([name, value]) => [`--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`, value]);

/** Runs commands in a new folder, and remembers the arguments of those that succeed. */
export function commandLine() {
  const cwd = scratch();
  const calls = [];
  const ended = (words, options) => start(words, { cli: CLI, cwd, input: '', ...options }).ended;
  async function succeeds(line, options) {
    const words = Array.isArray(line) ? line : wordsOf(line);
    const result = await ended(words, options);
    expect(result.status, result.stderr).toBe(0);
    calls.push(words);
    return result;
  }
  const at = (...names) => join(cwd, ...names);
  const wordsUsedWith = (command) => calls.filter(([first]) => first === command).flat();
  return { at, calls, ended, succeeds, wordsUsedWith };
}

export function formatOf(path) {
  const stream = videoStream(path);
  const fields = 'codec_name profile pix_fmt width height color_transfer color_primaries color_space color_range';
  return Object.fromEntries(fields.split(' ').map((field) => [field, stream[field]]));
}

export const rowOf = (path) =>
  decodeFrames(path).map(({ planes }) => planes.map((plane) => [...plane.subarray(0, 16)]));
export const headerOf = (path) => readFileSync(path, 'latin1').split('\n')[0];
/** The size and the first pixels. 16-bit samples are scaled to 10-bit codes. */
export function pixelsOf(png) {
  const { width, height, depth, data } = decode(png);
  return [`${width}×${height}, ${depth} bits`, ...[...data.subarray(0, 48)].map((code) => code / (depth > 8 ? 64 : 1))];
}

/** Messages may be reworded, so only their codes are recorded. Releases up to aefaff2 have no codes. */
export const withoutMessages = ({ notes, warnings, ...fields }) => ({
  ...fields,
  hasNotes: Array.isArray(notes),
  ...(warnings && { warningCodes: codesOf(warnings) }),
});
