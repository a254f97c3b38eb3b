// Converting, decoding and encoding, beside ffmpeg.
import { execFile } from 'node:child_process';
import { statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, relative } from 'node:path';
import { promisify } from 'node:util';
import { readRpu } from '../../src/media/bitstream/rpu.js';
import { MIXED, POLYNOMIALS } from '../fixtures/dolby-files.js';
import { IPT, rpu } from '../fixtures/rpu.js';
import { findTestFfmpeg } from '../support/tools.js';
import { nitshift } from '../support/cli.js';
import { ZSCALE, decodeFrames, ffmpeg } from '../support/ffmpeg.js';
import { encodeProres, writeMov } from '../support/prores.js';
import { conversionOf, meanDifference, psnr } from '../support/reference.js';
import { convert, median, row, timed } from './context.js';

const ROUNDS = 3;

/** Milliseconds a frame for each stage on the GPU, and for all three together. */
async function gpuStages(page, path, from, { matrix, reshaping } = {}) {
  await page.setInputFiles('input', path);
  return page.evaluate(
    async ({ reshaping, ...options }) => {
      const n = globalThis.nitshift;
      const clip = await n.RemoteClip.open(n.chosenFile());
      const pictures = await Array.fromAsync(clip.frames({ from: 0 }), ({ picture }) => ({ ...picture, reshaping }));
      clip.close();
      const dolbyVision = reshaping && { profile: 5, hasBaseLayer: false, levels: {} };
      const recipe = { conversion: n.resolveConversion({ ...clip.info, dolbyVision }, options) };
      const converter = new n.Converter(true);
      converter.expect(Infinity);
      const { gpu } = converter;
      const perFrame = async (work) => {
        await work(pictures[0]);
        const began = performance.now();
        for (const picture of [...pictures, ...pictures]) await work(picture);
        return (performance.now() - began) / (2 * pictures.length);
      };
      // Reading one texel waits for whatever it depends on.
      const finish = (texture) => {
        gpu.attach([texture]);
        gpu.gl.readPixels(0, 0, 1, 1, gpu.gl.RGBA_INTEGER, gpu.gl.UNSIGNED_INT, new Uint32Array(4));
      };
      const all = await perFrame(async (picture) =>
        n.recycle((await converter.convert(picture, recipe)).picture.samples.buffer),
      );
      const upload = await perFrame((picture) => finish(n.uploadPicture(gpu, picture).planes[2]));
      const source = n.uploadPicture(gpu, pictures[0]);
      const shader = await perFrame(() =>
        finish(n.drawConversion(gpu, source, recipe, converter.usesUnrolledShaders).totals),
      );
      const { picture: written } = n.drawConversion(gpu, source, recipe, converter.usesUnrolledShaders);
      const reads = n
        .planesOf(n.allocatePicture(written))
        .map(({ samples }, i) => ({ texture: written.planes[i], into: samples }));
      const readBack = await perFrame(() => converter.readback.read(reads));
      const { width, height } = clip.info;
      const framing = { window: { x: 0, y: 0, width, height }, size: { width: width / 2, height: height / 2 } };
      const halved = await perFrame(async (picture) =>
        n.recycle((await converter.convert(picture, { ...recipe, framing })).picture.samples.buffer),
      );
      converter.dispose();
      return { all, upload, shader, readBack, halved };
    },
    { from, matrix, reshaping },
  );
}

function reshapingOf(curves) {
  const { header, matrices, ...read } = readRpu(rpu({ curves, matrices: IPT }));
  return { depth: header.depth, curves: read.curves, ...matrices };
}

const CODINGS = {
  ICtCp: { matrix: 'ictcp' },
  'constant luminance': { matrix: 'bt2020cl' },
  'Dolby Vision with polynomials': { reshaping: reshapingOf(POLYNOMIALS) },
  'Dolby Vision with MMR': { reshaping: reshapingOf(MIXED) },
};

export async function conversion(m, { page }) {
  const input = m.y4m(24);
  const lut = join(m.folder, 'peer.cube');
  const out = join(m.folder, 'out.y4m');
  await nitshift(['lut', lut, '--from', m.from, '--force']);
  const peers = {
    'zscale, agamma=0 (exact)': ZSCALE(m.from, m.to),
    'zscale, default (wrong colours)': ZSCALE(m.from, m.to, ''),
    'lut3d, 33 points': `zscale=min=bt2020nc:rin=tv:m=gbr:r=pc,format=gbrp16le,lut3d=${relative('.', lut).replaceAll('\\', '/')},zscale=m=bt2020nc:r=tv,format=yuv420p10le`,
  };
  const [source] = decodeFrames(input, { count: 1 });
  const error = () => meanDifference(source, decodeFrames(out, { count: 1 })[0], conversionOf({ from: m.from }), 3);

  // Interleaved, so that changes in the machine's speed affect all equally.
  const ours = [];
  const theirs = [];
  const filterTime = (filter) => timed(() => ffmpeg`-stream_loop 1 -i ${input} -vf ${filter} -f null -`);
  for (let round = 0; round < ROUNDS; round++) {
    ours.push(await gpuStages(page, input, m.from));
    const reading = await filterTime('null');
    const times = [];
    for (const filter of Object.values(peers)) times.push(((await filterTime(filter)) - reading) / 48);
    theirs.push(times);
  }
  const stage = (name) => median(ours.map((stages) => stages[name]));
  row('Converting frames that are in memory', 'ms a frame', 'our speed ×', 'ΔE ITP');
  await convert(input, out, '--from', m.from, '--end', 0.01);
  row('nitshift: upload, convert, read back', stage('all'), 1, error());
  Object.entries(peers).forEach(([name, filter], i) => {
    ffmpeg`-i ${input} -frames:v 1 -vf ${filter} -strict -1 ${out}`;
    const time = median(theirs.map((times) => times[i]));
    row(name, time, time / stage('all'), error());
  });
  await convert(input, out, '--from', m.from, '--end', 0.01, '--out-depth', 16);
  row('nitshift without 10-bit rounding', '', '', error());
  for (const [name, key] of [
    ['upload', 'upload'],
    ['shader', 'shader'],
    ['read-back', 'readBack'],
  ])
    row(`of which ${name}`, stage(key));
  row('nitshift, shrinking to half the width and height too', stage('halved'));
  for (const [name, coding] of Object.entries(CODINGS))
    row(`nitshift, from ${name}`, (await gpuStages(page, input, m.from, coding)).all);

  const large = m.make('4k.y4m', input, '-frames:v 6 -vf zscale=3840:2160');
  row('Time a pixel at 4K, over that at 1080p', (await gpuStages(page, large, m.from)).all / 4 / stage('all'));
}

export async function decoding(m, { page }) {
  const decode = async (path, workers) => {
    await page.setInputFiles('input', path);
    return page.evaluate(async (count) => {
      const n = globalThis.nitshift;
      const clip = await n.openClip(n.chosenFile());
      const timeline = await clip.timeline();
      const open = () => n.RemoteClip.open(n.chosenFile(), { framesOnly: true });
      const began = performance.now();
      for await (const { picture } of n.decodeInParallel(open, clip.info, clip.list(0), Infinity, count))
        n.releasePicture(picture);
      return (performance.now() - began) / timeline.times.length;
    }, workers);
  };
  const cores = availableParallelism();
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++)
    rounds.push([await decode(m.coded('hevc', 16), 1), await decode(m.coded('hevc', 16), cores)]);
  const [one, all] = [0, 1].map((i) => median(rounds.map((times) => times[i])));
  row('Decoding', 'ms a frame', 'speed ×');
  row('HEVC, 16 GOPs, one worker', one, 1);
  row(`HEVC, ${cores} workers`, all, one / all);
  // The best possible speed-up on this machine: independent work on each core.
  const native = (count) =>
    timed(() =>
      Promise.all(
        Array.from({ length: count }, () =>
          promisify(execFile)(findTestFfmpeg(), ['-threads', '1', '-i', m.coded('hevc', 16), '-f', 'null', '-']),
        ),
      ),
    );
  row(`${cores} separate ffmpeg decoders, over one`, '', (cores * (await native(1))) / (await native(cores)));
  for (const codec of ['vp9', 'av1']) row(codec.toUpperCase(), await decode(m.coded(codec, 4), 1));
}

export async function encoding(m, { page }) {
  row('Encoding 96 frames, on all cores', 'ms a frame', 'our speed ×', 'PSNR dB', 'MB');
  for (const [codec, chroma, profile] of [
    ['prores', '422', 3],
    ['prores4444', '444', 4],
    ['vp9', '420'],
  ]) {
    const input = m.make(`${chroma}.y4m`, m.y4m(24), `-frames:v 24 -pix_fmt yuv${chroma}p10le`);
    await page.setInputFiles('input', input);
    const ours = await page.evaluate(async (name) => {
      const n = globalThis.nitshift;
      const clip = await n.RemoteClip.open(n.chosenFile());
      const pictures = await Array.fromAsync(clip.frames({ from: 0 }), ({ picture }) => picture);
      clip.close();
      const { target } = n.resolveConversion(clip.info, { from: 'pq' });
      const began = performance.now();
      const encoding = { ...clip.info, codec: name, quality: 'high', target, framesPerSecond: 24 };
      const encoder =
        name === 'vp9'
          ? await n.createWebEncoder(encoding, async () => {})
          : await n.createProresEncoder(target, null, async () => {});
      for (let i = 0; i < 96; i++) {
        const copy = n.allocatePicture(pictures[0]);
        copy.samples.set(pictures[i % 24].samples);
        await encoder.encode(copy, { time: i / 24, duration: 1 / 24 });
      }
      await encoder.flush(null);
      return (performance.now() - began) / 96;
    }, codec);
    if (!profile) return row('VP9, high quality', ours);

    const [ourFile, theirFile] = ['ours.mov', 'theirs.mov'].map((name) => join(m.folder, name));
    const theirs =
      (await timed(() => ffmpeg`-stream_loop 3 -i ${input} -c:v prores_ks -profile:v ${profile} -f null -`)) / 96;
    ffmpeg`-i ${input} -frames:v 6 -c:v prores_ks -profile:v ${profile} ${theirFile}`;
    const frames = decodeFrames(input, { count: 6 });
    const quality = (path) => [psnr(frames, decodeFrames(path)), (statSync(path).size / 1e6) * 16];
    row(`${codec}, ours`, ours, 1, ...quality(await writeMov(encodeProres(frames), ourFile)));
    row(`${codec}, prores_ks`, theirs, theirs / ours, ...quality(theirFile));
  }
}
