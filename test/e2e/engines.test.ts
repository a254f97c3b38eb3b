// The main job in each engine: open, play and export sampled frames, with real clicks and real downloads.
import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, join, parse } from 'node:path';
import { decode } from 'fast-png';
import { unzipSync } from 'fflate';
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { sourceSignalOf } from '../../src/color/source-signal.js';
import { clamp } from '../../src/color/vector.js';
import { codesToSignal, codingOf } from '../../src/color/ycbcr.js';
import { signalConverter } from '../../src/conversion/pipeline.js';
import { readRpu } from '../../src/media/bitstream/rpu.js';
import { POLYNOMIALS } from '../fixtures/dolby-files.js';
import { FLAT_CODES, corpus, fixture } from '../fixtures/fixtures.js';
import { IPT, rpu } from '../fixtures/rpu.js';
import { serveFolder } from '../support/browser.js';
import { withCode } from '../support/codes.js';
import * as chromium from '../support/engines/chromium.js';
import * as firefox from '../support/engines/firefox.js';
import * as webkit from '../support/engines/webkit.js';
import { decodeFrames, ffmpeg, ffprobe, scratch } from '../support/ffmpeg.js';
import { NEEDS_CORPUS, NEEDS_TIME, needsProgram } from '../support/needs.js';
import { hasBegunOpening, watchOpening } from '../support/opening.js';
import { expectInSync } from '../support/audio.js';
import {
  codesAt,
  conversionOf,
  convertFrame,
  largestDifference,
  meanDifference,
  psnr,
  random,
} from '../support/reference.js';

// `formats` are the export formats that the page offers. A star marks the default, which comes from the `phone` preset.
// WebKitGTK decodes no Opus for export.
const ENGINES = {
  Chromium: { engine: chromium, formats: ['vp9', 'hevc*', 'h264', 'prores', 'prores4444', 'vp9-lossless', 'y4m'] },
  Firefox: { engine: firefox, formats: ['hevc*', 'h264', 'prores', 'prores4444', 'y4m'] },
  WebKit: { engine: webkit, formats: ['hevc*', 'h264', 'prores', 'prores4444', 'y4m'], audioClip: 'bursts-10.ts' },
};

/** The browsers whose decoder is not exact for each clip. docs/formats.md has the same table. */
const BROWSER_CODECS = [
  ['flat-narrow.mp4', 'H.264', 'narrow', { Firefox: 'approximate' }],
  ['flat-full.mp4', 'H.264', 'full', { Firefox: 'approximate' }],
  ['flat-h264-10.mp4', 'H.264', 'narrow', { Firefox: 'unsupported', WebKit: 'approximate' }],
  ['flat-vp9.webm', 'VP9', 'narrow', { Firefox: 'approximate' }],
  ['flat-vp9-10.webm', 'VP9', 'narrow', { Firefox: 'approximate', WebKit: 'unsupported' }],
  ['flat-av1-10.mp4', 'AV1', 'narrow', { Firefox: 'approximate', WebKit: 'approximate' }],
];

/** ProRes decoders may differ by a 10-bit code in each plane, which the matrix and the curves enlarge. */
const PRORES_CODES = 8;
const PQ = { from: 'pq' };
const HLG = { from: 'hlg' };

const GENERATED_CLIPS = [
  ['hevc.mp4', { options: PQ, frames: 24 }],
  ['prores.mov', { options: HLG, frames: 24, codes: PRORES_CODES }],
  ['odd.y4m', { options: PQ, frames: 24, answer: 'PQ' }],
  ['still.png', { options: { ...PQ, range: 'full' }, tags: { matrix: 'rgb' }, frames: 1, answer: 'PQ' }],
];
const REAL_CLIPS = [
  ['iphone-hlg-dv84-1080p-rot90-fate.mov', { options: HLG, frames: 100, isRotated: true }],
  ['android-pq-1080p-sdr-container.mp4', { options: PQ, frames: 28 }],
  ['prores4444-hlg-alpha-trimmed.mov', { options: HLG, frames: 6, codes: PRORES_CODES }],
];

/** The PNG's largest error against float64 on ffmpeg's samples, at 3000 pixels, in 10-bit codes. */
function errorOf(png, source, conversion, isRotated) {
  const { width, height, data } = decode(png);
  expect(isRotated ? [height, width] : [width, height]).toEqual([source.width, source.height]);
  const convert = signalConverter(conversion);
  const next = random(1);
  const signalOf = sourceSignalOf(conversion.source, source.depth, source.reshaping);
  const errors = Array.from({ length: 3000 }, () => {
    const x = Math.floor(next() * source.width);
    const y = Math.floor(next() * source.height);
    const at = 3 * (isRotated ? x * width + width - 1 - y : y * width + x);
    const expected = convert(signalOf(codesAt(source, x, y))).map((value) => 65535 * clamp(value, 0, 1));
    return largestDifference(data.subarray(at, at + 3), expected) / 64;
  });
  return Math.max(...errors);
}

const extracted = new Map();

/** Every engine exports the same frames, so they are extracted once. */
function sourceFrames(path, numbers) {
  if (!extracted.has(path)) {
    extracted.set(path, join(scratch(), `${parse(path).name}.nut`));
    const select = `select='${numbers.map((number) => `eq(n,${number})`).join('+')}'`;
    ffmpeg`-noautorotate -i ${path} -an -vf ${select} -fps_mode passthrough -c:v rawvideo ${extracted.get(path)}`;
  }
  return decodeFrames(extracted.get(path));
}

function mainJobIn(name, { engine, formats, audioClip = 'web-audio.mkv' }) {
  const downloads = scratch();
  let server, browser;
  beforeAll(async () => {
    expect(engine.isInstalled, `${name} and Xvfb are installed`).toBe(true);
    server = await serveFolder('dist/site');
    browser = await engine.start(downloads);
    await browser.goto(`${server.url}#v=1&view=signal`);
    // WebKit's driver can return before the page has rendered.
    const hasRendered = () => browser.run(() => Boolean(document.querySelector('input[type=file]')));
    await vi.waitUntil(hasRendered, { timeout: 60000 });
    await browser.run(() => {
      window.problems = [];
      const { createObjectURL } = URL;
      URL.createObjectURL = (content) => ((window.offeredBytes = content.size), createObjectURL(content));
      addEventListener('error', ({ message }) => window.problems.push(message));
      addEventListener('unhandledrejection', ({ reason }) => window.problems.push(String(reason)));
    });
  });
  afterEach(async () => expect(await browser.run(() => window.problems.splice(0))).toEqual([]));
  afterAll(async () => {
    await browser?.close();
    server?.close();
  });

  const until = (read) => expect.poll(read, { timeout: 60000, interval: 100 });
  const text = (selector) => browser.run((one) => document.querySelector(one)?.textContent ?? '', selector);
  const diagnostics = (selector) =>
    browser.run(
      (within) =>
        [...document.querySelectorAll(`${within} [data-code]`)].map((element) => ({
          code: element.dataset.code,
          message: element.textContent,
        })),
      selector,
    );

  const isApproximate = async () =>
    (await diagnostics('.warnings')).some(({ code }) => code.startsWith('approximate-'));

  async function click(label) {
    const xpath = `//button[(normalize-space()="${label}" or @aria-label="${label}") and not(@disabled)]`;
    const isThere = (path) => document.evaluate(path, document, null, XPathResult.BOOLEAN_TYPE).booleanValue;
    await until(() => browser.run(isThere, xpath)).toBe(true);
    await browser.click(xpath);
  }

  async function open(path, answer) {
    await browser.run(watchOpening);
    await browser.give(path);
    await until(() => browser.run(hasBegunOpening)).toBe(true);
    if (answer) await click(answer);
    await until(async () => [await text('.clip-name'), await text('.error')]).toEqual([basename(path), '']);
    await until(async () => (await text('.status')).includes('ΔE ITP, this frame') || isApproximate()).toBe(true);
  }

  async function download(ending, label, beforeDismissing = () => {}) {
    await click(label);
    await until(async () => (await text('.work [role=status]')) + (await text('.error'))).toMatch(/^Saved|failed/);
    const [, saved] = /^Saved (.*):/.exec(await text('.work [role=status]')) ?? expect.fail(await text('.error'));
    expect(saved.endsWith(ending)).toBe(true);
    const path = join(downloads, saved);
    // WebKit writes under the file's own name from the start.
    const size = await browser.run(() => window.offeredBytes);
    await until(() => statSync(path, { throwIfNoEntry: false })?.size).toBe(size);
    const bytes = readFileSync(path);
    rmSync(path);
    await beforeDismissing();
    await click('Dismiss');
    return bytes;
  }

  async function chooseFormat(codec) {
    await until(() => text('dialog')).toContain('Advanced');
    if (!(await text('dialog details[open]'))) await browser.click('//dialog//summary');
    await until(() => text('dialog details[open]')).toContain('Format');
    await browser.click(`//dialog//input[@value="${codec}"]`);
  }

  /** What is on the screen along the source pane's diagonal. */
  async function sourcePixels() {
    const pane = await browser.run(async () => {
      for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame);
      return document.querySelector('.pane').getBoundingClientRect().toJSON();
    });
    const { data, width, channels } = decode(await browser.screenshot());
    return Array.from({ length: 19 }, (_, i) => {
      const [x, y] = [pane.x + (pane.width * (i + 1)) / 20, pane.y + (pane.height * (i + 1)) / 20].map(Math.floor);
      return [...data.subarray((y * width + x) * channels).subarray(0, 3)];
    });
  }

  /** A slow renderer skips the same frames in every loop of a short clip, so the number of distinct frames may stay low. */
  async function play(path) {
    await browser.run(() => {
      const canvas = document.querySelector('canvas');
      const drawn = (window.drawn = [Number(canvas.dataset.time)]);
      new MutationObserver(() => drawn.push(Number(canvas.dataset.time))).observe(canvas, {
        attributeFilter: ['data-time'],
      });
    });
    await click('Play');
    const drawn = () => browser.run(() => window.drawn);
    const stepsForward = (times) => times.filter((time, i) => time > times[i - 1]).length;
    await until(async () => stepsForward(await drawn())).toBeGreaterThan(8);
    await until(async () => Math.max(...(await drawn()))).toBeGreaterThan(ffprobe(path).format.duration / 2);
    await click('Pause');
  }

  async function doMainJob(path, { options, tags = {}, frames, codes = 0.05, answer, isRotated }) {
    await open(path, answer);
    expect(new Set((await sourcePixels()).map(String)).size).toBeGreaterThan(1);
    if (frames > 1) await play(path);

    await click('Export frames');
    await until(() => text('dialog')).toContain('Number of frames');
    await browser.run(() => {
      const field = Object.assign(document.querySelector('dialog input[type=text]'), { value: '3' });
      field.dispatchEvent(new Event('input', { bubbles: true }));
    });
    const files = unzipSync(await download('-frames.zip', 'Export'));
    const entries = JSON.parse(Buffer.from(files['manifest.json'])).frames;
    expect(entries.map(({ frame }) => frame)).toEqual([...new Set([0, Math.round((frames - 1) / 2), frames - 1])]);
    const sources = sourceFrames(
      path,
      entries.map(({ frame }) => frame),
    );
    entries.forEach(({ output }, i) =>
      expect(errorOf(files[output], sources[i], conversionOf(options, { tags }, 'png'), isRotated)).toBeLessThan(codes),
    );
  }

  test.each(GENERATED_CLIPS)('%s opens, plays and exports sampled frames', (clip, facts) =>
    doMainJob(fixture(clip), facts),
  );

  test('Dolby Vision matches the float64 reference', NEEDS_TIME, async () => {
    const { curves, matrices } = readRpu(rpu({ curves: POLYNOMIALS, matrices: IPT }));
    const source = { ...decodeFrames(fixture('profile-5.mkv'))[0], reshaping: { depth: 10, curves, ...matrices } };
    const conversion = conversionOf(
      {},
      { dolbyVision: { profile: 5, hasBaseLayer: false, levels: { maxCll: 1500 } } },
      'png',
    );
    await open(fixture('profile-5.mkv'));
    expect(errorOf(await download('.png', 'Save frame'), source, conversion)).toBeLessThan(0.05);
  });

  test.each(REAL_CLIPS)('%s opens, plays and exports sampled frames', NEEDS_CORPUS, (clip, facts) =>
    doMainJob(corpus(clip), facts),
  );

  test.each(BROWSER_CODECS)(
    "%s, in the browser's own decoder, has the right levels, and is exact or has a warning",
    async (clip, codec, range, { [name]: outcome = 'exact' }) => {
      if (outcome === 'unsupported') {
        await browser.give(fixture(clip));
        return until(() => diagnostics('.error')).toEqual([
          withCode('unsupported-in-browser', `${codec} of this kind`),
        ]);
      }
      await open(fixture(clip));
      const conversion = conversionOf({ ...PQ, range }, {}, 'png');
      const expected = codesToSignal(FLAT_CODES, codingOf(conversion.source, 8)).map((value) => 255 * value);
      const isExact = outcome === 'exact';
      // Browsers' own matrices are out by up to 5 codes, and the wrong matrix or range by 7 or more.
      expect(largestDifference((await sourcePixels())[9], expected)).toBeLessThan(isExact ? 1 : 6);
      expect(await isApproximate()).toBe(!isExact);
      await play(fixture(clip));
      if (isExact) {
        const png = await download('.png', 'Save frame');
        return expect(errorOf(png, decodeFrames(fixture(clip))[0], conversion)).toBeLessThan(0.05);
      }
      await click('Save frame');
      await until(() => diagnostics('.error')).toEqual([
        withCode('inexact-decoder', `${codec} only to converted 8-bit RGB`),
      ]);
    },
  );

  test.each([
    ['prores', '.mov', 'HQ', 50],
    ['hevc', '.mp4', 'Main 10', 42],
  ])('a clip exports as %s, with its audio', async (codec, ending, profile, minPsnr) => {
    await open(fixture('hevc.mp4'));
    await click('Export video');
    const offered = () =>
      [...document.querySelectorAll('details [type=radio]')].map(({ value, checked }) => value + (checked ? '*' : ''));
    // Later exports start on the format that was last chosen.
    if (codec === 'prores') await until(() => browser.run(offered)).toEqual(formats);
    await chooseFormat(codec);
    const video = join(scratch(), `video${ending}`);
    writeFileSync(video, await download(ending, 'Export'));
    expect(ffprobe(video).streams).toMatchObject([
      { profile, color_transfer: 'arib-std-b67', nb_frames: '24' },
      { codec_name: 'aac' },
    ]);
    const luma = decodeFrames(fixture('hevc.mp4'))
      .map((frame) => convertFrame(frame, conversionOf(PQ)))
      .map((frame) => ({ ...frame, planes: frame.planes.slice(0, 1) }));
    expect(psnr(luma, decodeFrames(video))).toBeGreaterThan(minPsnr);
  });

  test('a clip exports with the anywhere preset, and the file is compared with its source', async () => {
    await open(fixture('hevc.mp4'));
    await click('Export video');
    await until(() => text('dialog')).toContain('Advanced');
    await browser.click('//dialog//input[@value="anywhere"]');
    await until(() => text('dialog')).toMatch(/24 frames of SDR, about \d/);
    const video = join(scratch(), 'video.mp4');
    let status;
    const compare = async () => {
      await click('Compare the file');
      await until(() => text('.stage')).toContain('hevc-sdr.mp4, ');
      await until(async () => (status = await text('.status'))).toMatch(/this frame: mean|ΔE cannot be measured/);
      await click('Stop comparing');
    };
    writeFileSync(video, await download('-sdr.mp4', 'Export', compare));
    expect(ffprobe(video).streams).toMatchObject([
      { codec_name: 'h264', pix_fmt: 'yuv420p', color_space: 'bt709', color_range: 'tv', nb_frames: '24' },
      { codec_name: 'aac', channels: 2 },
    ]);
    // The page was opened with a version 1 link, whose default SDR curve is BT.2390.
    const conversion = conversionOf({ ...PQ, to: 'sdr' });
    const exact = decodeFrames(fixture('hevc.mp4')).map((frame) => convertFrame(frame, conversion));
    const written = decodeFrames(video);
    expect(
      psnr(
        exact.map((frame) => ({ ...frame, planes: frame.planes.slice(0, 1) })),
        written,
      ),
    ).toBeGreaterThan(42);
    const mean = meanDifference(exact[0], written[0], { ...conversion, source: conversion.target });
    expect(Number(/mean ([\d.]+)/.exec(status)?.[1])).toEqual(name === 'Firefox' ? NaN : expect.closeTo(mean, 1));
  });

  test.each(['PCM', 'AAC'])('audio is re-encoded as %s in sync, including surround', NEEDS_TIME, async (choice) => {
    await open(fixture(audioClip));
    await click('Export video');
    await chooseFormat('prores');
    await browser.run((wanted) => {
      const option = [...document.querySelectorAll('dialog option')].find(({ text }) => text === wanted);
      option.selected = true;
      option.parentElement.dispatchEvent(new Event('change', { bubbles: true }));
    }, choice);
    await until(() => text('dialog')).toContain(` as ${choice}.`);
    const video = join(scratch(), 'video.mov');
    writeFileSync(video, await download('.mov', 'Export'));
    const codecs = expectInSync(video, fixture(audioClip)).map(({ codec_name }) => codec_name.slice(0, 3));
    expect(new Set(codecs)).toEqual(new Set([choice.toLowerCase()]));
  });
}

// Chromium is here to be compared with the others. Without them, the other page tests cover it.
const isCompared = firefox.isInstalled || webkit.isInstalled;
for (const [name, facts] of Object.entries(ENGINES)) {
  const need = needsProgram(isCompared && facts.engine.isInstalled, 'Linux with Xvfb, Firefox and WebKitWebDriver');
  describe(`in ${name}`, { timeout: 240000, ...need, ...NEEDS_TIME }, () => mainJobIn(name, facts));
}
