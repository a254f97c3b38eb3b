// VP9, and HEVC where a browser has it, through WebCodecs.
import { EncodedPacket } from 'mediabunny';
import type { Target } from '../../conversion/conversion.js';
import { InputError } from '../../errors.js';
import { setVp9Matrix } from '../../media/bitstream/vpx.js';
import { recycle } from '../../picture/buffers.js';
import { packedBytes, type Size } from '../../picture/picture.js';
import { webColorSpace } from '../containers/web-colour.js';
import type { Quality } from '../job.js';
import { FORMATS, TYPICAL_BITS, type BrowserCodec } from '../plan/formats.js';
import { hevcCodecString, vp9CodecString } from './codec-strings.js';
import type { Emit, Encoder, Timing } from './encoder.js';

export interface WebEncoding extends Size {
  readonly codec: BrowserCodec;
  readonly quality: Quality;
  /** For HEVC. */
  readonly bitrate: number | null;
  readonly target: Target;
  readonly framesPerSecond: number;
}

const QUANTIZERS = {
  vp9: { best: 6, high: 14, medium: 24, small: 36 },
  hevc: { best: 14, high: 19, medium: 24, small: 29 },
};
const KEY_FRAME_SECONDS = 2;
const MOST_QUEUED_FRAMES = 2;

export async function supportedConfig(encoding: WebEncoding): Promise<VideoEncoderConfig | null> {
  if (typeof VideoEncoder === 'undefined') return null;
  const { codec, width, height, framesPerSecond: framerate, quality, bitrate, target } = encoding;
  const base = {
    codec: codec === 'hevc' ? hevcCodecString(encoding) : vp9CodecString(target, encoding, framerate),
    width,
    height,
    framerate,
    latencyMode: 'quality',
  } as const;
  const typicalRate = Math.ceil(TYPICAL_BITS[quality] * width * height * framerate);
  const toRate = { ...base, bitrateMode: 'variable', bitrate: bitrate ?? typicalRate } as const;
  const candidates: VideoEncoderConfig[] =
    codec === 'hevc'
      ? bitrate
        ? [toRate]
        : [{ ...base, bitrateMode: 'quantizer' }, toRate]
      : [{ ...base, bitrateMode: 'quantizer', hardwareAcceleration: 'prefer-software' }];
  for (const config of candidates) {
    if ((await VideoEncoder.isConfigSupported(config).catch(() => null))?.supported) return config;
  }
  return null;
}

export async function createWebEncoder(encoding: WebEncoding, emit: Emit): Promise<Encoder> {
  const { codec, quality, target, width, height } = encoding;
  const way = codec === 'hevc' ? "Choose nitshift's own encoder." : 'Export HEVC or ProRes instead.';
  const fault = (why: string) => new InputError(`The browser's ${FORMATS[codec].name} encoder ${why}. ${way}`);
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
      const packet = EncodedPacket.fromEncodedChunk(chunk).clone({ timestamp: time, duration });
      // Chromium takes the matrix from the primaries, and decoders believe the stream over the container.
      if (codec !== 'hevc') setVp9Matrix(packet.data, target.matrix);
      await emit(packet, { codec: config.codec, description });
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
