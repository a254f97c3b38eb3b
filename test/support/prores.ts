// Our ProRes encoder on its own, and ffmpeg's beside it.
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BufferTarget, EncodedPacket, EncodedVideoPacketSource, MovOutputFormat, Output } from 'mediabunny';
import { compileAssembly } from '../../scripts/assemblyscript.js';
import { ProresEncoder } from '../../src/codecs/prores/encoder.js';
import { decodeFrames, ffmpeg, scratch } from './ffmpeg.js';
import { psnr } from './reference.js';

const module = new WebAssembly.Module(readFileSync(await compileAssembly('src/codecs/prores/assembly/index.ts')));

export function encodeProres(frames, firstField = null) {
  const [{ width, height, depth, chroma }] = frames;
  const encoder = new ProresEncoder(new WebAssembly.Instance(module), {
    profile: chroma === '444' ? '4444' : '422hq',
    depth,
    firstField,
    primaries: 9,
    transfer: 16,
    matrix: 9,
  });
  return frames
    .map(({ planes }) =>
      encoder.encode(
        planes.map((samples) => ({ samples, height, width: samples.length / height, stride: samples.length / height })),
      ),
    )
    .map((data) => Object.assign(data, { width, height, chroma }));
}

export async function writeMov(packets, path = join(scratch(), 'ours.mov')) {
  const [{ width, height, chroma }] = packets;
  const output = new Output({ format: new MovOutputFormat(), target: new BufferTarget() });
  const source = new EncodedVideoPacketSource('prores');
  output.addVideoTrack(source, { frameRate: 25 });
  await output.start();
  const decoderConfig = { codec: chroma === '444' ? 'ap4h' : 'apch', codedWidth: width, codedHeight: height };
  for (const [i, data] of packets.entries())
    await source.add(new EncodedPacket(data, 'key', i / 25, 1 / 25), { decoderConfig });
  await output.finalize();
  writeFileSync(path, new Uint8Array(output.target.buffer));
  return path;
}

/** On the first frames of a clip: how many dB we gain on prores_ks, and our size as a multiple of its size. */
export async function compareWithKs(clip, chroma, count) {
  const [raw, theirs] = ['raw.y4m', 'theirs.mov'].map((name) => join(scratch(), name));
  ffmpeg`-noautorotate -i ${clip} -frames:v ${count} -pix_fmt ${`yuv${chroma}p10le`} -strict -1 ${raw}`;
  ffmpeg`-i ${raw} -c:v prores_ks -profile:v ${chroma === '444' ? 4 : 3} ${theirs}`;
  const frames = decodeFrames(raw);
  const ours = await writeMov(encodeProres(frames));
  const decoded = decodeFrames(ours);
  const ourPsnr = psnr(frames, decoded);
  const theirPsnr = psnr(frames, decodeFrames(theirs));
  return {
    ourPsnr,
    gain: ourPsnr === theirPsnr ? 0 : ourPsnr - theirPsnr,
    size: statSync(ours).size / statSync(theirs).size,
    log: decoded.log,
  };
}
