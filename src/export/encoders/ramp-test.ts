// Browsers report support for encoders that then fail, or silently reduce to 8 bits. So each is tested on a ramp first.
import { NO_TAGS } from '../../conversion/tags.js';
import type { EncodedPacket } from 'mediabunny';
import type { Target } from '../../conversion/conversion.js';
import { loaded } from '../../errors.js';
import { Bitstream } from '../../media/bitstream/bitstream.js';
import { isOpaque } from '../../media/clip/clip.js';
import { streamColour } from '../../media/decoders/frame-colour.js';
import { createWebDecoder } from '../../media/decoders/webcodecs.js';
import { allocatePicture, planesOf, type Chroma, type Picture, type Size } from '../../picture/picture.js';
import { FORMATS, type BrowserCodec } from '../plan/formats.js';
import type { WebEncoding } from './web-codecs.js';
import { createWebEncoder, supportedConfig } from './web.js';

const SIZE = { width: 256, height: 256 };
/** Dropping two bits leaves a mean error of at least 1. */
const MAX_MEAN_ERROR = 0.75;

function ramp(depth: number, chroma: Chroma): Picture {
  const picture = allocatePicture({ ...SIZE, depth, chroma, interlaced: false });
  for (const { samples, stride } of planesOf(picture)) {
    samples.forEach((_, i) => (samples[i] = 2 ** (depth - 1) + ((i % stride) >> 4)));
  }
  return picture;
}

function rampEncoding(codec: BrowserCodec, depth: number, chroma: Chroma): WebEncoding {
  const signal =
    codec === 'h264'
      ? ({ transfer: 'sdr', primaries: 'bt709', matrix: 'bt709' } as const)
      : ({ transfer: 'pq', primaries: 'bt2020', matrix: 'bt2020' } as const);
  const target: Target = { ...signal, range: 'narrow', siting: 'left', depth, chroma };
  return { ...SIZE, codec, target, quality: 'best', bitrate: null, framesPerSecond: 25, pixelAspect: [1, 1] };
}

/** Returns `hidden` if the browser decodes the result, but hides its samples. */
async function roundTrip(codec: BrowserCodec, depth: number, chroma: Chroma): Promise<Picture | 'hidden'> {
  const coded: { packet: EncodedPacket; config: VideoDecoderConfig }[] = [];
  const encoding = rampEncoding(codec, depth, chroma);
  const encoder = await createWebEncoder(encoding, async (packet, config) => void coded.push({ packet, config }));
  await encoder.encode(ramp(depth, chroma), { time: 0, duration: 0.04 });
  await encoder.flush();

  const [{ packet, config }] = coded;
  const family = codec === 'vp9-lossless' ? 'vp9' : codec;
  const bitstream = new Bitstream(family, config.description && new Uint8Array(config.description as ArrayBuffer));
  const sequence = bitstream.inspect([...bitstream.headers, ...bitstream.units(packet.data)], {}).sequence!;
  const decodeConfig = { ...config, colorSpace: streamColour(family, sequence, NO_TAGS) };
  const decoder =
    codec === 'hevc'
      ? await (await loaded(import('../../media/decoders/hevc.js'))).createHevcDecoder(bitstream, () => sequence)
      : await createWebDecoder(family, decodeConfig, false, () => sequence);
  try {
    await decoder.decode({ data: packet.data, isKey: true, id: 0, sequence });
    await decoder.flush();
    const [{ picture }] = decoder.output;
    if (!isOpaque(picture)) return picture;
    picture.video.close();
    return 'hidden';
  } finally {
    decoder.close();
  }
}

export async function passesRampTest(codec: BrowserCodec, depth: number, chroma: Chroma): Promise<boolean> {
  const result = await roundTrip(codec, depth, chroma).catch(() => null);
  // H.264 is 8-bit, so it has no depth to lose.
  if (result === 'hidden') return codec === 'h264';
  const { samples } = ramp(depth, chroma);
  if (result?.depth !== depth || result.samples.length !== samples.length) return false;
  const error = samples.reduce((sum, sample, i) => sum + Math.abs(sample - result.samples[i]), 0) / samples.length;
  // A lossy encoder's own error, measured in codes, grows with the depth.
  return error <= (codec === 'vp9-lossless' ? 0 : MAX_MEAN_ERROR * Math.max(2 ** (depth - 10), 1));
}

export async function workingEncoders(
  codecs: readonly BrowserCodec[],
  { width, height }: Size,
): Promise<BrowserCodec[]> {
  const working: BrowserCodec[] = [];
  for (const codec of codecs) {
    const [depth] = FORMATS[codec].depths;
    const supportsSize = await supportedConfig({ ...rampEncoding(codec, depth, '420'), width, height });
    if (supportsSize && (await passesRampTest(codec, depth, '420'))) working.push(codec);
  }
  return working;
}
