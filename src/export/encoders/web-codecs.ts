// The per-codec parts of WebCodecs encoding: configurations, and fixes to the output.
import { rewriteRecord } from '../../media/bitstream/h264-rewriting.js';
import { withTags } from '../../media/bitstream/h264-tags.js';
import { joinNals, readConfigRecord, splitNals } from '../../media/bitstream/nal.js';
import { setVp9Matrix } from '../../media/bitstream/vpx.js';
import type { EncoderSettings } from '../environment.js';
import type { BrowserCodec } from '../plan/formats.js';
import { h264Level } from '../plan/h264-levels.js';
import { targetBitrate } from '../plan/rates.js';
import { h264CodecStrings, hevcCodecString, vp9CodecString } from './codec-strings.js';
import type { QuantizerScale } from './quantizer-control.js';

export interface WebEncoding extends Omit<EncoderSettings, 'frameRate'> {
  readonly codec: BrowserCodec;
}

type CandidateConfig = Pick<VideoEncoderConfig, 'codec' | 'bitrateMode' | 'bitrate' | 'hardwareAcceleration'>;

/** In order of preference. */
export function candidateConfigs(encoding: WebEncoding): CandidateConfig[] {
  const { codec, target, bitrate, framesPerSecond } = encoding;
  const family = codec === 'vp9-lossless' ? 'vp9' : codec;
  const byBitrate = { bitrateMode: 'variable', bitrate: targetBitrate(family, encoding) } as const;
  const byQuantizer = { bitrateMode: 'quantizer' } as const;
  if (family === 'h264')
    return h264CodecStrings(h264Level(encoding).idc).map((name) => ({ codec: name, ...byBitrate }));
  const hevcModes = bitrate ? [byBitrate] : [byQuantizer, byBitrate];
  if (family === 'hevc') return hevcModes.map((mode) => ({ codec: hevcCodecString(encoding), ...mode }));
  const mode = bitrate ? ({ ...byBitrate, bitrateMode: 'constant' } as const) : byQuantizer;
  return [
    { codec: vp9CodecString(target, encoding, framesPerSecond), ...mode, hardwareAcceleration: 'prefer-software' },
  ];
}

const QUANTIZERS = {
  vp9: { best: 6, high: 14, medium: 24, small: 36 },
  hevc: { best: 14, high: 19, medium: 24, small: 29 },
};

export const quantizerScale = ({ codec, quality }: WebEncoding): QuantizerScale =>
  codec === 'hevc'
    ? { base: QUANTIZERS.hevc[quality], max: 51, halving: 5 }
    : { base: codec === 'vp9' ? QUANTIZERS.vp9[quality] : 0, max: 63, halving: 11 };

/** Ignored by an encoder that is set to a bit rate. */
export const frameSettings = (quantizer: number) =>
  ({ vp9: { quantizer }, hevc: { quantizer } }) as VideoEncoderEncodeOptions;

interface Coded {
  readonly data: Uint8Array;
  readonly description: Uint8Array | undefined;
}

export function withCorrectTags(encoding: WebEncoding, { data, description }: Coded, isKey: boolean): Coded {
  const { codec, target, pixelAspect } = encoding;
  // Chromium derives the matrix from the primaries, and decoders trust the bitstream over the container.
  if (codec.startsWith('vp9')) setVp9Matrix(data, target.matrix);
  if (codec !== 'h264' || !isKey) return { data, description };
  const tag = (nal: Uint8Array) => withTags(nal, { signal: target, pixelAspect, levelIdc: h264Level(encoding).idc });
  const lengthBytes = description ? readConfigRecord(description, 'h264').lengthBytes : 0;
  return {
    data: joinNals(splitNals(data, lengthBytes).map(tag), lengthBytes),
    description: description && rewriteRecord(description, tag),
  };
}
