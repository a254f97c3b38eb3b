// Dolby Vision, ICtCp and constant luminance: the shaders against float64, and both against libplacebo and zscale.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { GL_FLAGS } from '../../src/cli/browser/flags.js';
import { hlgInverseOetf, hlgOetf } from '../../src/color/hlg.js';
import { RGB_TO_LMS } from '../../src/color/ictcp.js';
import { pqEotf, pqInverseEotf } from '../../src/color/pq.js';
import { sourceSignalOf } from '../../src/color/source-signal.js';
import { dot, transform } from '../../src/color/vector.js';
import { fixture } from '../fixtures/fixtures.js';
import { AS_HARDWARE } from '../support/browser.js';
import { codesOf, withCode } from '../support/codes.js';
import { decodeFrames, ffmpeg, ffprobe, scratch } from '../support/ffmpeg.js';
import { useHarness } from '../support/hooks.js';
import { decodeInPage, runJob } from '../support/jobs.js';
import { needsLibplacebo, shareLikeLibplacebo } from '../support/libplacebo.js';
import { NEEDS_TIME } from '../support/needs.js';
import { conversionOf, convertFrame, frameDifference, largestDifference, random } from '../support/reference.js';

const folder = scratch();
const Y4M = { kind: 'video', container: 'y4m' };
const EXACT = { to: 'pq', highlights: 'clip', outChroma: '444', outDepth: 16 };
const WEIGHTS = [0.2627, 0.678, 0.0593];
const RESHAPED = { dolbyVision: { profile: 5, hasBaseLayer: false, levels: {} } };
/** In 16-bit codes: rounding, and a twentieth of a 10-bit code. */
const MAX_ERROR = 0.5 + 64 / 20;

/** Random colours from near black to near the peak, all well inside the gamut. */
function card(transfer, matrix) {
  const next = random(7);
  const luma = Array.from({ length: 4096 }, () => Math.round(200 + 640 * next()));
  const chroma = () => luma.map((code) => Math.round(512 + (next() - 0.5) * (code - 64) * 0.15));
  const planes = [luma, chroma(), chroma()].map((plane) => Uint16Array.from(plane));
  const header = `YUV4MPEG2 W64 H64 F25:1 C444p10 XCOLORRANGE=LIMITED XCICP=9,${{ pq: 16, hlg: 18, sdr: 14 }[transfer]},${{ ictcp: 14, bt2020cl: 10 }[matrix]},0\nFRAME\n`;
  const path = join(folder, `${transfer}-${matrix}.y4m`);
  writeFileSync(path, Buffer.concat([Buffer.from(header), ...planes.map(({ buffer }) => Buffer.from(buffer))]));
  return { path, frame: { width: 64, height: 64, depth: 10, chroma: '444', planes } };
}

const CODINGS = [
  ['pq', 'ictcp'],
  ['hlg', 'ictcp'],
  ['pq', 'bt2020cl'],
  ['hlg', 'bt2020cl'],
  ['sdr', 'bt2020cl'],
];

for (const [name, own, when] of [
  ['default', undefined, {}],
  ['SwiftShader', { gl: GL_FLAGS.swiftshader }, NEEDS_TIME],
  ['hardware path of the default', { variables: AS_HARDWARE }, NEEDS_TIME],
])
  describe(`on the ${name} renderer`, when, () => {
    const harness = useHarness(own);

    test.each(CODINGS)('%s in %s matches float64', async (from, matrix) => {
      const { path, frame } = card(from, matrix);
      const [written] = decodeFrames((await runJob(harness.page, path, Y4M, EXACT)).path);
      const expected = convertFrame(frame, conversionOf({ ...EXACT, from, matrix, primaries: 'bt2020' }));
      expect(frameDifference(expected, written)).toBeLessThan(MAX_ERROR);
    });

    test('each frame of Dolby Vision matches float64', async () => {
      const [frames] = await decodeInPage(harness.page, fixture('profile-5.mkv'), [[0, 24]]);
      const written = decodeFrames((await runJob(harness.page, fixture('profile-5.mkv'), Y4M, EXACT)).path);
      const errors = frames.map((frame, i) =>
        frameDifference(
          convertFrame({ ...written[i], ...frame, chroma: '420' }, conversionOf(EXACT, RESHAPED)),
          written[i],
        ),
      );
      expect([errors.length, errors.filter((error) => !(error < MAX_ERROR))]).toEqual([24, []]);
    });
  });

describe('float64 against zscale', () => {
  const zscale = (path, tags, to) => {
    const filter = `zscale=${tags}:pin=bt2020:rin=tv:m=gbr:p=bt2020:r=pc:agamma=0:${to},format=gbrpf32le`;
    const values = new Float32Array(new Uint8Array(ffmpeg`-i ${path} -vf ${filter} -f rawvideo -`).buffer);
    return Array.from({ length: 4096 }, (_, i) => [2, 0, 1].map((plane) => values[4096 * plane + i]));
  };
  const ours = ({ planes }, transfer, matrix) => {
    const signalOf = sourceSignalOf({ transfer, matrix, range: 'narrow' }, 10);
    return [...planes[0]].map((_, i) => signalOf(planes.map((plane) => plane[i])));
  };
  const inCodes = (a, b) => 876 * largestDifference(a.flat(), b.flat());

  test('ICtCp for PQ', () => {
    const { path, frame } = card('pq', 'ictcp');
    expect(inCodes(ours(frame, 'pq', 'ictcp'), zscale(path, 'min=ictcp:tin=smpte2084', 't=smpte2084'))).toBeLessThan(
      0.25,
    );
  });

  // BT.2100 forms L, M and S in scene light. zscale puts the OOTF on them as if they were R, G and B, which moves a
  // colour's level by a known factor.
  test('ICtCp for HLG', () => {
    const { path, frame } = card('hlg', 'ictcp');
    const asZscale = (signal) => {
      const scene = signal.map(hlgInverseOetf);
      const factor = (dot(transform(RGB_TO_LMS, scene), WEIGHTS) / dot(scene, WEIGHTS)) ** (0.2 / 1.2);
      return scene.map((light) => hlgOetf(factor * light));
    };
    const theirs = zscale(path, 'min=ictcp:tin=arib-std-b67', 't=arib-std-b67:npl=1000');
    expect(inCodes(ours(frame, 'hlg', 'ictcp').map(asZscale), theirs)).toBeLessThan(0.05);
  });

  // zscale gives the scene's light. It takes the SDR curve whatever the transfer, so it cannot judge the other two.
  test('constant luminance for SDR', () => {
    const { path, frame } = card('sdr', 'bt2020cl');
    const oetf = (e) => (e < 0.018054 ? 4.5 * e : 1.099297 * e ** 0.45 - 0.099297);
    const theirs = zscale(path, 'min=2020_cl:tin=2020_10', 't=linear').map((light) => light.map(oetf));
    expect(inCodes(ours(frame, 'sdr', 'bt2020cl'), theirs)).toBeLessThan(0.05);
  });
});

// The encoding equations of ITU-T H.273, 8.3.
test.each([
  ['pq', (signal) => pqEotf(signal) / 10000, (light) => pqInverseEotf(10000 * light)],
  ['hlg', hlgInverseOetf, hlgOetf],
])('constant luminance for %s undoes its encoding', (transfer, toLight, toSignal) => {
  const next = random(3);
  const signalOf = sourceSignalOf({ transfer, matrix: 'bt2020cl', range: 'narrow' }, 10);
  for (let i = 0; i < 200; i++) {
    const rgb = [0, 1, 2].map(() => 0.1 + 0.9 * next());
    const y = toSignal(dot(rgb.map(toLight), WEIGHTS));
    const difference = (c) => (rgb[c] - y) / (2 * (rgb[c] > y ? 1 - toSignal(WEIGHTS[c]) : toSignal(1 - WEIGHTS[c])));
    const codes = [64 + 876 * y, 512 + 896 * difference(2), 512 + 896 * difference(0)];
    expect(largestDifference(signalOf(codes), rgb)).toBeLessThan(1e-6);
  }
});

describe('Dolby Vision', () => {
  const harness = useHarness();
  const dataOf = async (name, requests = [[0, 24]], workers = 0) =>
    (await decodeInPage(harness.page, fixture(name), requests, workers)).map((frames) =>
      frames.map(({ reshaping, dolbyVision }) => ({ ...reshaping, ...dolbyVision })),
    );

  test.each(['profile-5.mkv', 'profile-7.ts'])(
    'each frame of %s has the coefficients that ffprobe prints',
    async (name) => {
      const printed = ffprobe(fixture(name), '-show_frames').frames.map(({ side_data_list: list }) =>
        list.find(({ components }) => components).components.flatMap(({ pieces }) => pieces),
      );
      const theirs = printed.map((pieces) =>
        pieces.flatMap((piece) =>
          (piece.poly_coef ?? `${piece.mmr_constant} ${piece.mmr_coef}`).split(' ').map(Number).filter(Boolean),
        ),
      );
      const [frames] = await dataOf(name);
      const steps = ({ polynomial, mixed }) =>
        [...polynomial, ...mixed].map((value) => value * 2 ** 23).filter(Boolean);
      expect(frames.map(({ curves }) => curves.flat().flatMap(steps))).toEqual(theirs);
    },
  );

  test.each(['profile-5.mkv', 'profile-5-unmarked.ts', 'profile-10.0.mp4'])(
    'a seek in %s finds the mappings from earlier frames',
    async (name) => {
      const [whole, ...parts] = await dataOf(name, [
        [0, 24],
        [17, 24],
        [9, 12],
      ]);
      expect(new Set(whole.map(({ curves }) => JSON.stringify(curves))).size).toBe(6);
      expect([whole.some(({ isBorrowed }) => isBorrowed), ...parts]).toEqual([
        false,
        whole.slice(17),
        whole.slice(9, 12),
      ]);
    },
  );

  test('frames with corrupt or missing metadata reuse earlier metadata, with a warning if it is applied', async () => {
    const [frames] = await dataOf('profile-5-damaged.mkv');
    expect(frames.filter(({ isBorrowed }) => isBorrowed)).toHaveLength(2);
    const warningsOf = async (options) =>
      (await runJob(harness.page, fixture('profile-5-damaged.mkv'), Y4M, options)).warnings;
    expect(await warningsOf({})).toContainEqual(withCode('dolby-vision-reused', /2 frames.* 0:00:00\.\d+/));
    expect(codesOf(await warningsOf({ dolbyVision: 'ignore', from: 'pq' }))).not.toContain('dolby-vision-reused');
  });

  test('a picture that is cropped between chroma samples keeps its colours', NEEDS_TIME, async () => {
    const convert = async (more) =>
      decodeFrames((await runJob(harness.page, fixture('profile-5.mkv'), Y4M, { ...EXACT, end: 0.2, ...more })).path);
    const whole = await convert({});
    const parts = await convert({ crop: '16:16:41:0' });
    const lumaAt =
      (x) =>
      ({ planes, width }) =>
        planes[0][4 * width + x];
    expect(largestDifference(whole.map(lumaAt(41 + 15 - 1)), parts.map(lumaAt(14)))).toBeLessThan(32);
  });

  describe('in float64, against libplacebo', needsLibplacebo(), () => {
    test.each([
      ['profile-5.mkv', 0],
      ['profile-5.mkv', 23],
      ['profile-8.4.mkv', 9],
    ])('%s, frame %i', async (name, number) => {
      const [[frame]] = await decodeInPage(harness.page, fixture(name), [[number, number + 1]]);
      const conversion = conversionOf({ to: 'pq', highlights: 'clip' }, RESHAPED, 'png');
      const converted = convertFrame({ ...frame, width: 96, height: 64, chroma: '420' }, conversion);
      expect(shareLikeLibplacebo(converted, fixture(name), number)).toBeGreaterThan(0.99);
    });
  });
});
