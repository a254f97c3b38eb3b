// Public files from phones and players' test suites that have something unusual in them.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, parse } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { joinNals, readConfigRecord, splitNals } from '../../src/media/bitstream/nal.js';
import { plural } from '../../src/wording.js';
import { publicCase } from '../fixtures/fixtures.js';
import { nitshift, warningsIn } from '../support/cli.js';
import { codesOf, withCode } from '../support/codes.js';
import { decodeFrames, ffmpeg, scratch } from '../support/ffmpeg.js';
import { useHarness } from '../support/hooks.js';
import { decodeInPage } from '../support/jobs.js';
import { needs } from '../support/needs.js';
import { frameDifference } from '../support/reference.js';

const CASES = {
  'public-apple-h264-b-frames.mov': { frames: 30 },
  'public-samsung-slow-motion.mp4': { frames: 63 },
  'public-short-colr.mp4': { frames: 30 },
  'public-vp9-hidden-frames.webm': { frames: 72 },
  'public-mv-hevc.mov': { frames: 5, warning: withCode('second-layer-ignored') },
  'public-sony-xavc.mxf': { frames: 6, warning: withCode('input-truncated'), isCutOff: true },
  'public-colours-pq.avif': { frames: 1, warning: withCode('gain-map-ignored', 'as PQ') },
};

const DAMAGE_CODES = ['frames-missing', 'data-lost', 'errors-concealed', 'ffmpeg-decode-errors', 'dolby-vision-reused'];

const hasCases = process.env.NITSHIFT_CORPUS && existsSync(publicCase('.'));
const NEEDS_CASES = needs(
  hasCases,
  'They need public files that are not in the repository, beside NITSHIFT_CORPUS (docs/development.md).',
);

describe('public cases', NEEDS_CASES, () => {
  const harness = useHarness();
  const folder = scratch();
  let log;
  beforeAll(async () => {
    const args = ['convert', ...Object.keys(CASES), '--out-dir', folder, '--format', 'mov', '--from', 'pq'];
    ({ stderr: log } = await nitshift(args, { cwd: publicCase('.') }));
  });

  test.each(Object.entries(CASES))('%s', async (name, { frames, warning, isCutOff = false }) => {
    expect(log).toContain(`Wrote ${plural(frames, 'frame')} to ${join(folder, `${parse(name).name}.mov`)}`);
    const warnings = warningsIn(log).filter(({ message }) => message.startsWith(`${name}: `));
    if (warning) expect(warnings).toContainEqual(warning);
    expect(warnings.filter(({ code, message }) => DAMAGE_CODES.includes(code) || /damaged/.test(message))).toEqual([]);
    expect(codesOf(warnings).includes('input-truncated')).toBe(isCutOff);
    const expected = decodeFrames(publicCase(name), { count: 3 });
    const [ours] = await decodeInPage(harness.page, publicCase(name), [[0, 3]]);
    expect(ours.map((frame, i) => frameDifference(expected[i], frame))).toEqual([0, 0, 0].slice(0, frames));
  });

  test("Canon's tiled image matches ffmpeg's decoding of its four tiles", async () => {
    const path = publicCase('public-canon-pq.hif');
    const file = readFileSync(path);
    const record = file.subarray(file.indexOf('hvcC') + 4);
    // The tiles follow each other, at the offsets that its list of items gives.
    const tiles = splitNals(file.subarray(0xb400, 0xf1572 + 0x40a9e), 4);
    const stream = join(folder, 'tiles.hevc');
    writeFileSync(stream, joinNals([...readConfigRecord(record, 'hevc').nals, ...tiles], 0));
    ffmpeg`-i ${stream} -vf tile=2x2,crop=2400:1600:0:0 -strict -1 ${`${stream}.y4m`}`;
    const [[frame]] = await decodeInPage(harness.page, path, [[0, 1]]);
    expect(frameDifference(decodeFrames(`${stream}.y4m`)[0], frame)).toBe(0);
  });
});
