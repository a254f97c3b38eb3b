// The PNGs and ZIPs that the export worker writes.
import { decode } from 'fast-png';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { openClip } from '../../src/media/clip/open-clip.js';
import { fixture } from '../fixtures/fixtures.js';
import { codesOf, withCode } from '../support/codes.js';
import { decodeFrames, sideData, videoStream } from '../support/ffmpeg.js';
import { useHarness } from '../support/hooks.js';
import { runJob } from '../support/jobs.js';
import { conversionOf, convertFrame, frameDifference, largestDifference } from '../support/reference.js';

const harness = useHarness();

const frames = (name, task, options) =>
  runJob(harness.page, fixture(name), { kind: 'frames', selection: { at: [0] }, bundle: 'single', ...task }, options);
const infoOf = async (bytes) => (await openClip(new File([bytes], 'out'))).info;

test.each([
  'hevc.mp4',
  ...['90', '180', '270', '0-mirror', '90-mirror', '180-mirror', '270-mirror'].map((turn) => `turn-${turn}.mp4`),
])('%s comes out upright, within 0.05 of a 10-bit code of float64', async (name) => {
  const { path } = await frames(name, {}, { outRange: 'narrow' });
  const conversion = conversionOf({ from: 'pq', outRange: 'narrow' }, {}, 'png');
  const { width, height, planes } = convertFrame(decodeFrames(fixture(name))[0], conversion);
  const [a, b, , c, d] = (sideData(videoStream(fixture(name))).displaymatrix ?? '0: 1 0 0 1: 0 1')
    .replace(/\d+:/g, '')
    .trim()
    .split(/\s+/)
    .map((value) => Math.sign(value));
  const [ours] = decodeFrames(path);
  // The display matrix takes a stored point to where it is shown.
  const stored = ours.planes.map((plane) =>
    planes[0].map((_, i) => {
      const x = (i % width) - (width - 1) / 2;
      const y = Math.floor(i / width) - (height - 1) / 2;
      return plane[(b * x + d * y + (ours.height - 1) / 2) * ours.width + a * x + c * y + (ours.width - 1) / 2];
    }),
  );
  expect(frameDifference({ planes: stored }, { planes })).toBeLessThan(0.05 * 64);
});

test('PNG chunks follow the standard, and open again', async () => {
  const { bytes } = await frames('hevc-hlg.mov');
  const chunk = (type, length) => bytes.subarray(bytes.indexOf(type) + 4).subarray(0, length);
  expect([
    decode(bytes, { checkCrc: true }).depth,
    [...chunk('cICP', 4)],
    bytes.indexOf('cICP') < bytes.indexOf('IDAT'),
  ]).toEqual([16, [9, 16, 0, 1], true]);
  expect([chunk('mDCV', 24).readUInt16BE(0), chunk('mDCV', 24).readUInt32BE(16)]).toEqual([35400, 10000000]);
  expect((await infoOf(bytes)).tags).toMatchObject({
    transfer: 'pq',
    range: 'full',
    masteringPeak: 1000,
    maxCll: chunk('cLLI', 8).readUInt32BE(0) / 10000,
  });
  const hlg = await frames('hevc.mp4', {}, { outRange: 'narrow' });
  expect((await infoOf(hlg.bytes)).tags).toMatchObject({
    transfer: 'hlg',
    range: 'narrow',
    masteringPeak: null,
    maxCll: null,
  });
});

test('super-whites that full range clips are reported', async () => {
  const run = (options) =>
    runJob(
      harness.page,
      'public/samples/bars-pq.mp4',
      { kind: 'frames', selection: { at: [0] }, bundle: 'single' },
      { peak: 400, highlights: 'clip', ...options },
    );
  expect((await run({})).warnings).toContainEqual(withCode('range-clipped', '--out-range narrow'));
  expect(codesOf((await run({ outRange: 'narrow' })).warnings)).not.toContain('range-clipped');
});

test.each([
  [{ count: 4 }, [0, 8, 15, 23]],
  [{ every: 10 }, [0, 10, 20]],
  [{ at: [0.99, 0.3, 0.31] }, [7, 23]],
])('%o gives frames %o, in pairs', async (selection, indices) => {
  const { bytes } = await frames('hevc.mp4', { selection, pairs: true, bundle: 'zip' }, { outRange: 'narrow' });
  const files = unzipSync(bytes);
  const manifest = JSON.parse(Buffer.from(files['manifest.json']));
  expect(manifest).toMatchObject({
    version: 1,
    settings: { peakNits: 1000, target: { transfer: 'hlg' } },
    frames: indices.map((frame) => ({ frame, time: expect.closeTo(frame / 24, 5) })),
  });
  expect(Object.keys(files)).toHaveLength(2 * indices.length + 1);
  const source = decodeFrames(fixture('hevc.mp4'));
  for (const entry of manifest.frames) {
    const { planes } = convertFrame(
      source[entry.frame],
      conversionOf({ from: 'pq', to: 'pq', outRange: 'narrow' }, {}, 'png'),
    );
    expect(
      largestDifference(
        decode(files[entry.source]).data.filter((_, i) => i % 3 === 1),
        planes[0],
      ),
    ).toBeLessThan(0.05 * 64);
  }
});

test('previews of a source and its transcode are the same 8-bit picture', async () => {
  const files = Object.values(
    unzipSync((await frames('hevc-444-12.mp4', { pairs: true, preview: true, bundle: 'zip' })).bytes),
  );
  const [output, source] = files.slice(0, 2).map((file) => decode(file));
  expect([output.depth, new Set(output.data).size > 50]).toEqual([8, true]);
  expect(largestDifference(output.data, source.data)).toBeLessThanOrEqual(1);
});

test('a time past the end is an error', () =>
  expect(frames('hevc.mp4', { selection: { at: [5] } })).rejects.toThrow(
    withCode('no-such-frame', /0:00:05.000.*0:00:01.000/),
  ));
