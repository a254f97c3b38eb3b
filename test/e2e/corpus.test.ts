// Every public clip, through the command line and the page, with its expected result.
import { readFileSync, readdirSync } from 'node:fs';
import { join, parse } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { openClip } from '../../src/media/clip/open-clip.js';
import { corpus } from '../fixtures/fixtures.js';
import { NO_GPU_COMPOSITING, launch } from '../support/browser.js';
import { errorsIn, nitshift, warningsIn } from '../support/cli.js';
import { withCode } from '../support/codes.js';
import { ZSCALE, decodeFrames, ffmpeg, scratch } from '../support/ffmpeg.js';
import { needsLibplacebo, shareLikeLibplacebo } from '../support/libplacebo.js';
import { NEEDS_CORPUS } from '../support/needs.js';
import { openSite } from '../support/page.js';
import { conversionOf, meanDifference } from '../support/reference.js';

const droppedMetadata = (kind) => withCode('dynamic-metadata-dropped', kind);
const UNKNOWN_TRANSFER = withCode('unknown-transfer', /PQ.*HLG.*SDR\?/);

// `answer` is the button that answers the page's question. The command line must print `warnings`, among any others.
const CLIPS = {
  'android-hdr10plus-dusk.mp4': { from: 'pq', frames: 77, warnings: [droppedMetadata('HDR10+')] },
  'android-hdr10plus-kitchen-to-window.mp4': { from: 'pq', frames: 409, warnings: [droppedMetadata('HDR10+')] },
  'android-hdr10plus-living-room.mp4': { from: 'pq', frames: 182, warnings: [droppedMetadata('HDR10+')] },
  'android-pq-1080p-sdr-container.mp4': {
    from: 'pq',
    frames: 28,
    warnings: [withCode('metadata-implausible', 'of 0.1 nits'), droppedMetadata('HDR10+')],
  },
  'av1-pq-720x1280.mp4': { from: 'pq', frames: 127, portrait: true },
  'av1-pq-dv10-sparks.mp4': {
    from: 'pq',
    frames: 361,
    sourcePeak: 4000,
    warnings: [withCode('metadata-implausible', 'MaxCLL of 0 nits'), droppedMetadata('Dolby Vision')],
  },
  'bars-bt2111-hlg-hevc-dv84.mp4': { from: 'hlg', frames: 144 },
  'bars-bt2111-pq-16bit-cicp-full.png': {
    from: 'pq',
    frames: 1,
    warnings: [withCode('highlights-clipped', '--source-peak')],
  },
  'bars-bt2111-pq-prores422.mov': { from: 'pq', frames: 1, warnings: [withCode('tags-assumed', 'assumed: matrix')] },
  'bars-hlg-16bit-cicp-narrow.png': { from: 'hlg', frames: 1 },
  'h264-8bit-hlg-fullrange-2x2.mp4': { from: 'hlg', frames: 3 },
  'h264-8bit-hlg-staircase.mp4': { from: 'hlg', frames: 8, isPlain: false },
  'h264-high10-untagged.mp4': { from: 'pq', frames: 30, answer: 'PQ', error: UNKNOWN_TRANSFER },
  'hevc-dv5-fullrange-sparks.mp4': {
    from: 'pq',
    frames: 361,
    isPlain: false,
    warnings: [withCode('dolby-vision-applied', /profile 5.*trims are not applied/)],
  },
  'hevc-hdr10-1080p-cup.mp4': { from: 'pq', frames: 124 },
  'hevc-hdr10-rot90-tags-both.mkv': { from: 'pq', frames: 10, portrait: true },
  'hevc-hdr10plus-256x144.mkv': { from: 'pq', frames: 259, warnings: [droppedMetadata('HDR10+')] },
  'hevc-pq-1080p-countdown.mov': { from: 'pq', frames: 96 },
  'hevc-pq-12bit-320x180.mp4': { from: 'pq', frames: 60 },
  'hevc-pq-4000nit-1080p5994-luminance-test.mp4': { from: 'pq', frames: 2997, sourcePeak: 4000 },
  'iphone-hlg-dv84-1080p-rot90-fate.mov': {
    from: 'hlg',
    frames: 100,
    portrait: true,
    warnings: [droppedMetadata('Dolby Vision')],
  },
  'iphone-hlg-dv84-720p-rot90.mov': { from: 'hlg', frames: 4, portrait: true },
  'prores-proxy-hdr10-meridian.mxf': { from: 'pq', frames: 5 },
  'prores422-hlg-1080p-rewrapped.mov': { from: 'hlg', frames: 1 },
  'prores422-interlaced-untagged.mov': { from: 'pq', frames: 2, answer: 'PQ', error: UNKNOWN_TRANSFER },
  'prores4444-hlg-alpha-trimmed.mov': { from: 'hlg', frames: 6, warnings: [withCode('alpha-ignored')] },
  'vp9-10bit-odd-321x241-untagged.mp4': { from: 'pq', frames: 25, answer: 'PQ', error: UNKNOWN_TRANSFER },
  'vp9-pq-2160p-white.webm': { from: 'pq', frames: 24, warnings: [withCode('highlights-clipped', '100% of pixels')] },
};

/** Gain-map photos, with their sizes. Only the SDR base image is read. */
const PHOTOS = {
  'photo-apple-gain-map.heic': [4032, 3024],
  'photo-apple-gain-map.jpg': [384, 512],
  'photo-iso-gain-map-seine.avif': [400, 300],
  'photo-pixel-ultrahdr-car-park.jpg': [4080, 3072],
  'photo-pixel-ultrahdr-sun.jpg': [4080, 3072],
  'photo-samsung-iso-gain-map.heic': [4000, 1848],
};
/** A known bug: nitshift reports that ffmpeg cannot read this one, although it can. */
const FAILING_PHOTOS = { 'photo-adobe-gain-map-seine.jpg': [400, 300] };

async function expectBaseImage(name, [width, height]) {
  const { status, stdout, stderr } = await nitshift(['probe', corpus(name), '--json']);
  expect(status, stderr).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    width,
    height,
    warnings: expect.arrayContaining([withCode('gain-map-ignored', 'as SDR')]),
  });
}

describe('the corpus', NEEDS_CORPUS, () => {
  const folder = scratch();
  let site, app, log;
  beforeAll(async () => {
    ({ stderr: log } = await nitshift(
      ['convert', ...Object.keys(CLIPS), '--out-dir', folder, '--format', 'y4m', '--end', 0.01, '--highlights', 'clip'],
      { cwd: corpus('.') },
    ));
    site = await openSite(await launch({ flags: [NO_GPU_COMPOSITING] }));
    app = await site.visit();
  }, 240000);
  afterAll(() => site.browser.close().then(site.close));

  test('has no clip without an expected outcome', () => {
    expect(
      readdirSync(corpus('.'))
        .filter((name) => !/\.(cube|tsv)$/.test(name))
        .sort(),
    ).toEqual(Object.keys({ ...CLIPS, ...PHOTOS, ...FAILING_PHOTOS }).sort());
  });

  test.each(Object.entries(PHOTOS))('%s is probed, with a warning about its gain map', expectBaseImage);
  test.fails.each(Object.entries(FAILING_PHOTOS))('%s is probed, with a warning about its gain map', expectBaseImage);

  test.each(Object.entries(CLIPS))(
    '%s on the command line',
    async (name, { from, error, warnings = [], sourcePeak = 1000, isPlain = true }) => {
      const isOfClip = ({ message }) => message.startsWith(`${name}: `);
      expect(errorsIn(log).filter(isOfClip)).toEqual(error ? [error] : []);
      expect(warningsIn(log).filter(isOfClip)).toEqual(expect.arrayContaining(warnings));
      expect(readdirSync(folder).includes(`${parse(name).name}.y4m`)).toBe(!error);
      // zscale reads neither Dolby Vision nor HLG in constant luminance.
      if (error || !isPlain) return;

      const { info } = await openClip(new File([readFileSync(corpus(name))], name));
      expect(conversionOf({}, info)).toMatchObject({ source: { transfer: from }, sourcePeakNits: sourcePeak });
      const conversion = conversionOf({ highlights: 'clip' }, info);
      const [source] = decodeFrames(corpus(name), { count: 1 });
      const differenceOf = (path) =>
        meanDifference(source, decodeFrames(path)[0], conversion, 1 + 2 * Math.floor(source.planes[0].length / 150000));
      const ours = differenceOf(join(folder, `${parse(name).name}.y4m`));
      if (source.chroma === '444') return expect(ours).toBeLessThan(1);
      const theirs = join(folder, 'zscale.y4m');
      const filter = `${ZSCALE(from, conversion.target.transfer).replace('rin=tv', `rin=${info.tags.range === 'full' ? 'pc' : 'tv'}`)},format=yuv${source.chroma}p10le`;
      ffmpeg`-noautorotate -i ${corpus(name)} -frames:v 1 -vf ${filter} -strict -1 ${theirs}`;
      expect(ours).toBeLessThanOrEqual(differenceOf(theirs));
    },
  );

  describe('Dolby Vision is within half a code of libplacebo', needsLibplacebo(), () => {
    test.each([
      ['hevc-dv5-fullrange-sparks.mp4', 200, 60000 / 1001],
      ['iphone-hlg-dv84-720p-rot90.mov', 0, 30],
    ])('%s, frame %i', async (name, number, rate) => {
      const path = join(scratch(), 'frame.png');
      const flags = [
        '--to=pq',
        '--highlights=clip',
        '--rotation=0',
        '--dolby-vision=apply',
        '--start',
        (number / rate).toFixed(4),
      ];
      await nitshift(['convert', corpus(name), path, ...flags]);
      expect(shareLikeLibplacebo(decodeFrames(path)[0], corpus(name), number)).toBeGreaterThan(0.99);
    });
  });

  test('BT.2446 A keeps the highlights of real clips, where BT.2390 flattens them', async () => {
    const names = ['iphone-hlg-dv84-720p-rot90.mov', 'hevc-hdr10-1080p-cup.mp4', 'av1-pq-720x1280.mp4'];
    const sharesAtTop = async (curve) => {
      const into = scratch();
      const flags = ['--out-dir', into, '--format=png', '--to=sdr', '--out-depth=8', '--sdr-curve', curve];
      await nitshift(['convert', ...names.map(corpus), ...flags]);
      return names.map((name) => {
        const [{ planes }] = decodeFrames(join(into, `${parse(name).name}.png`));
        const atTop = planes[0].filter((_, i) => planes.some((plane) => plane[i] > 0.98 * 255));
        return atTop.length / planes[0].length;
      });
    };
    expect(Math.min(...(await sharesAtTop('bt2390')))).toBeGreaterThan(0.15);
    expect(Math.max(...(await sharesAtTop('bt2446a')))).toBeLessThan(0.02);
  });

  test.each(Object.entries(CLIPS))(
    '%s in the page',
    async (name, { from, frames, error, answer, portrait = false }) => {
      await app.give(corpus(name));
      if (error) await expect.poll(app.errors).toEqual([error]);
      if (answer) await app.button(answer).click();
      await app.opened(name);
      await expect.poll(() => app.text('.position')).toMatch(new RegExp(`of ${frames}$`));
      const [source, output] = await app.panes();
      expect([await app.text('.caption'), source.height > source.width]).toEqual([
        expect.stringContaining(`Source ${from.toUpperCase()}`),
        portrait,
      ]);
      expect(
        source.all.reduce((sum, rgb, i) => sum + Math.abs(rgb[1] - output.all[i][1]), 0) / source.all.length,
      ).toBeLessThan(0.5);
      expect(app.problems).toEqual([]);
    },
  );
});
