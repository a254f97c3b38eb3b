// Chooses among the variants of a multivariant playlist.
import { InputError, UsageError } from '../../errors.js';
import { formatBitrate, formatSize, label, plural } from '../../wording.js';
import type { Codec } from '../bitstream/bitstream.js';
import { supportedConfig } from '../decoders/webcodecs.js';
import type { Variant } from './playlist.js';

const VIDEO_CODECS: [RegExp, Codec | 'vvc'][] = [
  [/^(hvc1|hev1|dvh1|dvhe)/, 'hevc'],
  [/^(avc[13]|dva[1v])/, 'h264'],
  [/^(av01|dav1)/, 'av1'],
  [/^vp09/, 'vp9'],
  [/^vv[ci]1/, 'vvc'],
];
/** Many playlists omit VIDEO-RANGE. A 10-bit profile is then the best sign of HDR. */
const TEN_BITS = /^((hvc1|hev1)\.[24]\.|dv|dav1|avc[13]\.(6e|7a|f4)|av01\.\w+\.\w+\.1[02]|vp09\.0[23])/i;

function videoOf({ codecs }: Variant): { text: string; codec: Codec | 'vvc' } | undefined {
  return codecs.flatMap((text) =>
    VIDEO_CODECS.filter(([start]) => start.test(text)).map(([, codec]) => ({ text, codec })),
  )[0];
}

export function describeVariant(variant: Variant): string {
  const { width, videoRange, bandwidth, codecs } = variant;
  const video = videoOf(variant);
  const codec = video ? label(video.codec) : codecs.length > 0 && 'no known video codec';
  return [width > 0 && formatSize(variant), videoRange, codec, formatBitrate(bandwidth)].filter(Boolean).join(', ');
}

/** Judged from the CODECS attribute. Node only probes, and has no WebCodecs to query. */
async function mayDecode(variant: Variant): Promise<boolean> {
  const video = videoOf(variant);
  if (!video) return variant.codecs.length === 0;
  if (video.codec === 'vvc') return false;
  if (video.codec === 'hevc' || typeof VideoDecoder === 'undefined' || video.text.startsWith('d')) return true;
  return (await supportedConfig({ codec: video.text }, false)) !== null;
}

/** Variant numbers (from 1), best first: by HDR, then size, then bit rate. */
export async function rankVariants(variants: readonly Variant[], requested: number | undefined): Promise<number[]> {
  if (requested !== undefined) {
    if (requested <= variants.length) return [requested];
    throw new UsageError(
      'no-such-track',
      `There is no rendition ${requested}: the stream has ${plural(variants.length, 'rendition')}. "nitshift probe" lists them.`,
    );
  }
  const ranked = [];
  for (const [i, variant] of variants.entries()) {
    const { videoRange, width, height, bandwidth } = variant;
    const hdr = videoRange ? 2 * Number(videoRange !== 'SDR') : Number(TEN_BITS.test(videoOf(variant)?.text ?? ''));
    if (await mayDecode(variant)) ranked.push({ number: i + 1, hdr, area: width * height, bandwidth });
  }
  if (ranked.length === 0)
    throw new InputError(
      'unsupported-in-stream',
      `No rendition of this stream has video that can be decoded here (${describeVariant(variants[0])}). Ask for one in HEVC, H.264, VP9 or AV1.`,
    );
  return ranked
    .sort((a, b) => b.hdr - a.hdr || b.area - a.area || b.bandwidth - a.bandwidth)
    .map(({ number }) => number);
}
