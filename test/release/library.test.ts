import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { serveFolder } from '../support/browser.js';
import { scratch } from '../support/ffmpeg.js';
import { useBrowser } from '../support/hooks.js';
import { MANIFEST, ONE_CODE, PACKAGE, VALUES, answersOf, mixesOf } from './release.js';

const { answerTo, asReleased } = answersOf('library');
const shared = useBrowser();

const program = scratch();
mkdirSync(join(program, 'node_modules'));
symlinkSync(PACKAGE, join(program, 'node_modules/nitshift'), 'junction');
writeFileSync(join(program, 'package.json'), '{"type": "module"}');
const required = createRequire(join(program, 'program.js'));
const nitshift = await import(pathToFileURL(required.resolve('nitshift')));

const ORANGE = [0.8, 0.5, 0.1];
const NITS = [900, 300, 20];
const CALLS = {
  pqEotf: [[0], [0.58], [1.2]],
  pqInverseEotf: [[0], [203], [20000]],
  hlgOetf: [[-1], [0.05], [1.5]],
  hlgInverseOetf: [[-1], [0.3], [1.09]],
  aribOetf: [[0.5], [12]],
  aribInverseOetf: [[0.3], [1]],
  hlgSystemGamma: [[400], [4000, 'log10'], [4000, 'extended']],
  hlgOotf: [[ORANGE, 2000], ...['bt2020', 'p3', 'bt709'].map((primaries) => [ORANGE, 1000, 1.4, primaries])],
  hlgInverseOotf: [[NITS, 600], ...['bt2020', 'p3', 'bt709'].map((primaries) => [NITS, 1000, 1.4, primaries])],
  deltaEItp: [[NITS, [850, 310, 25]]],
};

test('every export is there, and is used below', () => {
  const released = ['exports', 'exports of aefaff2'].flatMap((question) => answerTo(question, Object.keys(nitshift)));
  expect(Object.keys(nitshift)).toEqual(expect.arrayContaining(released));
  expect([...Object.keys(CALLS), 'createSignalConverter', 'createTranscoder', 'createTranscodeStream']).toEqual(
    expect.arrayContaining(released),
  );
  expect(required('nitshift/package.json').name).toBe('nitshift');
});

test.each(Object.entries(CALLS))('%s', (name, calls) =>
  asReleased(
    name,
    calls.map((args) => nitshift[name](...args)),
  ),
);

test('createSignalConverter, with its defaults and with each option', () => {
  const colours = [ORANGE, [0.95, 0.05, 1.04]];
  const convert = (options) => colours.map(nitshift.createSignalConverter(options));
  for (const from of VALUES.from)
    for (const to of [undefined, ...VALUES.to]) asReleased(`${from} to ${to ?? 'its default'}`, convert({ from, to }));
  for (const [name, values] of Object.entries(VALUES)) {
    const base = { from: 'pq', peak: 2000, sourcePeak: 4000 };
    asReleased(
      `with ${name}`,
      values.map((value) => convert({ ...base, [name]: value })),
    );
  }
});

test('createSignalConverter, with each SDR curve', () => {
  for (const sdrCurve of ['bt2390', 'bt2446a'])
    asReleased(`with ${sdrCurve}`, nitshift.createSignalConverter({ from: 'hlg', to: 'sdr', sdrCurve })(ORANGE));
});

test.each([
  [{}, 'from'],
  [{ from: 'pq', preset: 'phone' }, 'preset'],
  [{ from: 'pq', peak: 5 }, 'peak'],
  [{ from: 'pq', pek: 500 }, 'pek'],
  [{ from: 'pq', sourcePeak: 'measure' }, 'sourcePeak'],
])('%o throws an error that names the option', (options, name) =>
  expect(() => nitshift.createSignalConverter(options)).toThrow(
    expect.objectContaining({ name: 'UsageError', message: expect.stringContaining(name) }),
  ),
);

test('a program that names every type still compiles', () => {
  writeFileSync(
    join(program, 'program.ts'),
    `import { createSignalConverter, createTranscoder, hlgInverseOotf, hlgOotf, hlgSystemGamma } from 'nitshift';
    import { createTranscodeStream } from 'nitshift';
    import type { ConversionOptions, PlanarFrame, Rgb, TranscodeStreamOptions, Transcoded, Transcoder } from 'nitshift';
    const options: ConversionOptions = {
      from: 'pq', to: 'hlg', peak: 1000, sourcePeak: 4000, highlights: 'clip', sourceWhite: 100, gammaFormula: 'extended',
      superWhite: 'clip', matrix: 'bt601', primaries: 'p3', range: 'full', siting: 'center', outMatrix: 'bt709',
      outPrimaries: 'bt709', outRange: 'narrow', outChroma: '422', outDepth: 12,
    };
    const rgb: Rgb = createSignalConverter(options)([0, 0.5, 1]);
    const back: [number, number, number] = hlgInverseOotf(hlgOotf(rgb, 1000, hlgSystemGamma(1000, 'log10'), 'p3'), 1000);
    const frame: PlanarFrame = { width: 1, height: 1, bitDepth: 8, chroma: '444', planes: [new Uint8Array(1)], interlaced: true };
    const transcoder: Transcoder = createTranscoder();
    const result: Transcoded = await transcoder.transcode(frame, options);
    const notes: readonly string[] = result.notes;
    await transcoder.transcode(result, { from: 'hlg' });
    transcoder.dispose();
    const addedInAefaff2: ConversionOptions = {
      from: 'pq', sdrCurve: 'bt2446a', matrix: 'ictcp', dither: 'on', fit: '2x2', crop: '2:2:0:0', bitrate: 1e6,
      encoder: 'builtin', lowDelay: true, videoTrack: 1, programme: 1,
    };
    const streamOptions: TranscodeStreamOptions = { ...addedInAefaff2, from: undefined, onNote: (note: string) => note.length };
    const stream: TransformStream<VideoFrame, VideoFrame> = createTranscodeStream(streamOptions);
    // @ts-expect-error The types are strict.
    createSignalConverter({ from: 'pq', highlights: 'burn' });`,
  );
  const flags = '--ignoreConfig --noEmit --strict --module nodenext --target es2022 program.ts'.split(' ');
  const tsc = resolve('node_modules/typescript/bin/tsc');
  expect(spawnSync(process.execPath, [tsc, ...flags], { cwd: program, encoding: 'utf8' })).toMatchObject({
    stdout: '',
    status: 0,
  });
});

test('createTranscoder, in a browser, with each option', async () => {
  const [server, page] = await Promise.all([serveFolder(PACKAGE), shared.browser.newPage()]);
  try {
    await page.goto(`${server.url}package.json`);
    const { frames, afterDisposal } = await page.evaluate(
      `(async (address, requests) => {
        const transcoder = (await import(address)).createTranscoder();
        const transcode = async (options, i) => {
          const [bitDepth, chroma, chromaSamples] = [[10, '420', 4], [8, '422', 8], [12, '444', 16]][i % 3];
          const planes = [16, chromaSamples, chromaSamples].map((length, c) =>
            (bitDepth > 8 ? Uint16Array : Uint8Array).from({ length }, (_, n) => (c ? 120 + c * n : 40 + 9 * n) << (bitDepth - 8)));
          const result = await transcoder.transcode({ width: 4, height: 4, bitDepth, chroma, planes, interlaced: i === 3 }, options);
          const { planes: written, notes, warnings, ...format } = result;
          return {
            format: { ...format, array: written[0].constructor.name, hasNotes: Array.isArray(notes) },
            samples: written.map((plane) => [...plane].map((code) => code / Math.max(2 ** (format.bitDepth - 12), 1))),
          };
        };
        const frames = await Promise.all(requests.map(transcode));
        transcoder.dispose();
        return { frames, afterDisposal: await transcode({ from: 'pq' }, 0).catch((error) => error.name) };
      })(...${JSON.stringify([server.url + MANIFEST.exports['.'].default, [{ from: 'hlg' }, ...mixesOf(VALUES)]])})`,
    );
    frames.forEach(({ format, samples }, i) => {
      asReleased(`the format of frame ${i}`, format);
      asReleased(`the samples of frame ${i}`, samples, ONE_CODE);
    });
    expect(afterDisposal).toBe('UsageError');
  } finally {
    await page.close().then(server.close);
  }
});

test('createTranscodeStream, in a browser', async () => {
  const [server, page] = await Promise.all([serveFolder(PACKAGE), shared.browser.newPage()]);
  try {
    await page.goto(`${server.url}package.json`);
    const { format, samples, notes, errors } = await page.evaluate(
      `(async (address) => {
        const { createTranscodeStream } = await import(address);
        const transcode = async (frame, options) => {
          const source = new ReadableStream({ start: (controller) => (controller.enqueue(frame), controller.close()) });
          return (await Array.fromAsync(source.pipeThrough(createTranscodeStream(options))))[0];
        };
        const codes = Uint16Array.from({ length: 96 }, (_, n) => (n < 64 ? 100 + 13 * n : 420 + n));
        const frameOf = (init) => new VideoFrame(codes, { format: 'I420P10', codedWidth: 8, codedHeight: 8, timestamp: 40, ...init });
        const notes = [];
        const options = { to: 'sdr', sdrCurve: 'bt2446a', outDepth: 8, dither: 'on', crop: '8:4:0:2', fit: '4x4' };
        const frame = await transcode(frameOf({ colorSpace: { transfer: 'hlg' } }), { ...options, onNote: (note) => notes.push(typeof note) });
        const samples = new Uint8Array(frame.allocationSize());
        await frame.copyTo(samples);
        const { format, timestamp, displayWidth, displayHeight, colorSpace } = frame;
        const nameOfError = (...args) => transcode(...args).catch((error) => error.name);
        return {
          format: { format, timestamp, displayWidth, displayHeight, ...colorSpace.toJSON() },
          samples: [...samples],
          notes: [...new Set(notes)],
          errors: [await nameOfError(frameOf({})), await nameOfError(frameOf({ format: 'RGBA', codedHeight: 2 }), { from: 'pq' })],
        };
      })(${JSON.stringify(server.url + MANIFEST.exports['.'].default)})`,
    );
    asReleased('the streamed frame', { format, notes, errors });
    asReleased('the streamed samples', samples, ONE_CODE);
  } finally {
    await page.close().then(server.close);
  }
});
