// VP9, and HEVC where a browser has it, through WebCodecs.
import { EncodedPacket } from 'mediabunny';
import type { Target } from '../../conversion/conversion.js';
import { InputError } from '../../errors.js';
import { cicpOf } from '../../media/cicp.js';
import { recycle } from '../../picture/buffers.js';
import { packedBytes, type Size } from '../../picture/picture.js';
import { FORMATS, TYPICAL_BITS, type Quality } from '../formats.js';
import { webColorSpace } from '../muxer.js';
import type { Emit, Encoder, Timing } from './encoder.js';

export interface WebEncoding extends Size {
  readonly codec: 'vp9' | 'vp9-lossless' | 'hevc';
  readonly quality: Quality;
  readonly target: Target;
  readonly framesPerSecond: number;
}

const QUANTIZERS = {
  vp9: { best: 6, high: 14, medium: 24, small: 36 },
  hevc: { best: 14, high: 19, medium: 24, small: 29 },
};
const KEY_FRAME_SECONDS = 2;
const MOST_QUEUED_FRAMES = 2;

/** VP9 levels, with the most luma samples a second and a picture that each allows. */
// prettier-ignore
const VP9_LEVELS = [
  [21, 9216000, 245760], [30, 20736000, 552960], [31, 36864000, 983040], [40, 83558400, 2228224], [41, 160432128, 2228224],
  [50, 311951360, 8912896], [51, 588251136, 8912896], [52, 1176502272, 8912896], [61, 2353004544, 35651584], [62, Infinity, Infinity],
];

function codecString({ codec, target, width, height, framesPerSecond }: WebEncoding): string {
  const area = width * height;
  if (codec === 'hevc') return `hvc1.2.4.L${area > 8912896 ? 183 : 153}.B0`;
  const [level] = VP9_LEVELS.find(([, rate, size]) => area * framesPerSecond <= rate && area <= size)!;
  const profile = (target.depth > 8 ? 2 : 0) + (target.chroma === '420' ? 0 : 1);
  const subsampling = { 420: target.siting === 'topleft' ? 1 : 0, 422: 2, 444: 3 }[target.chroma];
  const { primaries, transfer, matrix } = cicpOf(target);
  const fields = [
    profile,
    level,
    target.depth,
    subsampling,
    primaries,
    transfer,
    matrix,
    target.range === 'full' ? 1 : 0,
  ];
  return `vp09.${fields.map((field) => String(field).padStart(2, '0')).join('.')}`;
}

async function supportedConfig(encoding: WebEncoding): Promise<VideoEncoderConfig | null> {
  if (typeof VideoEncoder === 'undefined') return null;
  const { codec, width, height, framesPerSecond: framerate, quality } = encoding;
  const base = { codec: codecString(encoding), width, height, framerate, latencyMode: 'quality' } as const;
  const candidates: VideoEncoderConfig[] =
    codec === 'hevc'
      ? [
          { ...base, bitrateMode: 'quantizer' },
          { ...base, bitrateMode: 'variable', bitrate: Math.ceil(TYPICAL_BITS[quality] * width * height * framerate) },
        ]
      : [{ ...base, bitrateMode: 'quantizer', hardwareAcceleration: 'prefer-software' }];
  for (const config of candidates) {
    if ((await VideoEncoder.isConfigSupported(config).catch(() => null))?.supported) return config;
  }
  return null;
}

export async function createWebEncoder(encoding: WebEncoding, emit: Emit): Promise<Encoder> {
  const { codec, quality, target, width, height } = encoding;
  const fault = (why: string) =>
    new InputError(`The browser's ${FORMATS[codec].name} encoder ${why}. Export ProRes or Y4M instead.`);
  const config = await supportedConfig(encoding);
  if (!config) throw fault(`cannot take ${width}×${height} at ${target.depth} bits`);

  const timings = new Map<number, Timing>();
  const chunks: EncodedVideoChunk[] = [];
  let description: AllowSharedBufferSource | undefined;
  let failure: Error | null = null;
  let wake = () => {};
  const encoder = new VideoEncoder({
    output(chunk, meta) {
      description ??= meta?.decoderConfig?.description;
      chunks.push(chunk);
    },
    error(error) {
      failure = fault(`failed (${error.message})`);
      wake();
    },
  });
  encoder.ondequeue = () => wake();
  encoder.configure(config);

  const drain = async () => {
    if (failure) throw failure;
    for (let chunk; (chunk = chunks.shift());) {
      const { time, duration } = timings.get(chunk.timestamp)!;
      timings.delete(chunk.timestamp);
      await emit(EncodedPacket.fromEncodedChunk(chunk).clone({ timestamp: time, duration }), {
        codec: config.codec,
        description,
      });
    }
  };
  const settings = {
    vp9: { quantizer: codec === 'vp9' ? QUANTIZERS.vp9[quality] : 0 },
    hevc: { quantizer: QUANTIZERS.hevc[quality] },
  };
  const format = `I${target.chroma}${target.depth > 8 ? `P${target.depth}` : ''}` as VideoPixelFormat;
  let lastKey = -Infinity;
  let timestamp = -1;
  return {
    async encode(picture, timing) {
      await drain();
      timestamp = Math.max(Math.round(timing.time * 1e6), timestamp + 1);
      timings.set(timestamp, timing);
      const shape = { format, codedWidth: width, codedHeight: height, colorSpace: webColorSpace(target) };
      const frame = new VideoFrame(packedBytes(picture), {
        ...shape,
        timestamp,
        duration: Math.round(timing.duration * 1e6),
      });
      recycle(picture.samples.buffer);
      const keyFrame = timing.time - lastKey >= KEY_FRAME_SECONDS;
      if (keyFrame) lastKey = timing.time;
      encoder.encode(frame, { ...settings, keyFrame });
      frame.close();
      while (!failure && encoder.encodeQueueSize > MOST_QUEUED_FRAMES)
        await new Promise<void>((resolve) => (wake = resolve));
    },
    async flush() {
      await encoder.flush().catch((error: Error) => (failure ??= fault(`failed (${error.message})`)));
      await drain();
      encoder.close();
      if (timings.size > 0) throw fault(`dropped ${timings.size} frames`);
    },
  };
}
