// Public files from phones and players' test suites that have something unusual in them.
import { existsSync } from 'node:fs';
import { join, parse } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { publicCase } from '../fixtures/fixtures.js';
import { nitshift } from '../support/cli.js';
import { decodeFrames, scratch } from '../support/ffmpeg.js';
import { useHarness } from '../support/hooks.js';
import { decodeInPage } from '../support/jobs.js';
import { needs } from '../support/needs.js';
import { frameDifference } from '../support/reference.js';

const CASES = {
  'public-apple-h264-b-frames.mov': { frames: 30 },
  'public-samsung-slow-motion.mp4': { frames: 63 },
  'public-short-colr.mp4': { frames: 30 },
  'public-vp9-hidden-frames.webm': { frames: 72 },
  'public-mv-hevc.mov': { frames: 5, says: /second layer/ },
};

const areThere = process.env.NITSHIFT_CORPUS && existsSync(publicCase('.'));
const NEEDS_CASES = needs(
  areThere,
  'They need public files that are not ours to carry, beside NITSHIFT_CORPUS (docs/development.md).',
);

describe('public cases', NEEDS_CASES, () => {
  const [harness, folder] = [useHarness(), scratch()];
  let log;
  beforeAll(async () => {
    const args = ['convert', ...Object.keys(CASES), '--out-dir', folder, '--format', 'mov', '--from', 'pq'];
    ({ stderr: log } = await nitshift(args, { cwd: publicCase('.') }));
  });

  test.each(Object.entries(CASES))('%s', async (name, { frames, says = /^/ }) => {
    expect(log).toContain(`Wrote ${frames} frames to ${join(folder, `${parse(name).name}.mov`)}`);
    const lines = log
      .split('\n')
      .filter((line) => line.startsWith(name))
      .join('\n');
    expect(lines).toMatch(says);
    expect(lines).not.toMatch(/damaged|missing/);
    const expected = decodeFrames(publicCase(name), { count: 3 });
    const [ours] = await decodeInPage(harness.page, publicCase(name), [[0, 3]]);
    expect(ours.map((frame, i) => frameDifference(expected[i], frame))).toEqual([0, 0, 0]);
  });
});
