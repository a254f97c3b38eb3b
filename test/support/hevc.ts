// Our HEVC encoder on this thread, and the reference decoders. Frames are in the layout that `decodeFrames` returns.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileAssembly } from '../../scripts/assemblyscript.js';
import { Core } from '../../src/codecs/hevc/core.js';
import { HevcEncoder } from '../../src/codecs/hevc/encoder.js';
import { codeSlice } from '../../src/codecs/hevc/slice-coder.js';
import { Bitstream } from '../../src/media/bitstream/bitstream.js';
import { scratch } from './ffmpeg.js';

const module = new WebAssembly.Module(readFileSync(await compileAssembly('src/codecs/hevc/assembly/index.ts')));

const PQ = { primaries: 9, transfer: 16, matrix: 9, chromaLocation: 0, isFullRange: false, pixelAspect: [1, 1] };
const START_CODE = Uint8Array.of(0, 0, 0, 1);

function cropped({ samples, stride }, width, height) {
  const plane = new Uint16Array(width * height);
  for (let y = 0; y < height; y++) plane.set(samples.subarray(y * stride, y * stride + width), y * width);
  return plane;
}

/** Each worker gets its task as a thread would, and the first is the slowest. */
async function workersOf(count) {
  const cores = await Promise.all(Array.from({ length: count }, () => Core.from(module)));
  return cores.map((core, i) => async (task) => {
    const copy = structuredClone(task, { transfer: [task.buffer] });
    if (i < count - 1) await new Promise((resolve) => setTimeout(resolve, count - i));
    return codeSlice(core, copy);
  });
}

/** `times` has each frame's start, and the last one's end. */
export async function encodeHevc(frames, { workers = 1, times, ...settings }) {
  const [{ width, height }] = frames;
  const { frameRate = [25, 1] } = settings;
  const timeOf = (i) => times?.[i] ?? (i * frameRate[1]) / frameRate[0];
  const packets = [];
  const held = { now: 0, max: 0 };
  const env = {
    module,
    workers: await workersOf(workers),
    wantsReconstruction: true,
    emit: (one) => void packets.push(one),
  };
  const encoder = await HevcEncoder.open({ ...PQ, width, height, frameRate, ...settings }, env);
  for (const [i, frame] of frames.entries()) {
    const planes = frame.planes.map((samples, c) => ({ samples: samples.slice(), stride: width >> Math.min(c, 1) }));
    // The caller may now overwrite the frame.
    const release = () => (held.now--, planes.forEach(({ samples }) => samples.fill(333)));
    held.max = Math.max(held.max, ++held.now);
    await encoder.encode({ planes, time: timeOf(i), duration: timeOf(i + 1) - timeOf(i), release });
  }
  await encoder.flush();

  const bitstream = new Bitstream('hevc', encoder.configuration);
  const nals = [...bitstream.headers, ...packets.flatMap(({ data }) => bitstream.units(data))];
  const path = join(scratch(), 'out.hevc');
  writeFileSync(path, Buffer.concat(nals.flatMap((nal) => [START_CODE, nal])));
  const reconstruction = packets
    .toSorted((a, b) => a.time - b.time)
    .map((packet) => ({
      ...frames[0],
      planes: packet.reconstruction.map((plane, c) =>
        cropped(plane, width >> Math.min(c, 1), height >> Math.min(c, 1)),
      ),
    }));
  const bytes = packets.reduce((sum, { data }) => sum + data.length, 0);
  return { path, nals, packets, bytes, reconstruction, held, level: encoder.level };
}

/** The build that the page decodes with. Gives every sample, and the warnings. */
export async function decodeWithLibde265(nals) {
  const locate = (name) => createRequire(import.meta.url).resolve(`@yume-chan/libde265/libde265.${name}`);
  const { default: load } = await import(/* @vite-ignore */ pathToFileURL(locate('mjs')).href);
  const library = await load({ wasmBinary: readFileSync(locate('wasm')) });
  const decoder = new library.Decoder();
  const planes = [];
  const warnings = [];
  for (const nal of nals) decoder.pushNal(nal, 0n);
  decoder.flushData();
  for (let more = true; more;) {
    const result = decoder.decode();
    for (let warning; (warning = decoder.warning) !== 0;) warnings.push(warning);
    if (result.error !== 0 && result.error !== library.Error.ERROR_IMAGE_BUFFER_FULL) warnings.push(result.error);
    for (let image; (image = decoder.peekNextPicture()); image.delete()) {
      for (const c of [0, 1, 2]) {
        const { bytes, stride, height } = image.getImagePlane(c);
        const samples = new Uint16Array(bytes.buffer, bytes.byteOffset, (stride * height) / 2);
        planes.push(cropped({ samples, stride: stride / 2 }, image.getWidth(c), image.getHeight(c)));
      }
    }
    more = result.more;
  }
  decoder.delete();
  return { planes, warnings };
}

/** libde265's own program, as Debian names it. */
const DEC265 = 'libde265-dec265';
export const hasDec265 = !spawnSync(DEC265, ['--help']).error;

export function decodeWithDec265(path) {
  const { status, stderr } = spawnSync(DEC265, ['--quiet', '--output', `${path}.yuv`, path]);
  return { status, log: String(stderr), bytes: readFileSync(`${path}.yuv`) };
}

/** The first value of each syntax element in a file's parameter sets and slice headers, as ffmpeg reads them. */
export function headerFields(path) {
  const { stderr } = spawnSync('ffmpeg', [
    '-i',
    path,
    ...'-map v -c copy -frames:v 1 -bsf:v trace_headers -f null -'.split(' '),
  ]);
  const found = [...String(stderr).matchAll(/\] \d+ +(\w+)\S* +[01]+ = (-?\d+)/g)];
  return Object.fromEntries(found.reverse().map(([, name, value]) => [name, Number(value)]));
}
