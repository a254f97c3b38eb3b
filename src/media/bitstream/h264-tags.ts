// Browsers' H.264 encoders take no chroma siting or pixel aspect ratio, may omit the colour tags, and choose their own
// level. Decoders prefer the bitstream's tags to the container's, so we rewrite the SPS (ITU-T H.264, E.1.1).
import { BitWriter, nalUnit } from '../../bytes/bit-writer.js';
import type { Signal } from '../../color/signal.js';
import { chromaSampleLocTypeOf, cicpOf } from '../metadata/cicp.js';
import type { Ratio } from '../clip/clip.js';
import { H264_NAL, h264Type, readSpsFormat } from './h264.js';
import { EXTENDED_SAR, payloadOf, readVuiColour } from './nal.js';

interface H264Tags {
  readonly signal: Signal;
  readonly pixelAspect: Ratio;
  /** A minimum: the encoder's level is kept if it is higher. */
  readonly levelIdc: number;
}

const UNSPECIFIED_VIDEO_FORMAT = 5;
/** The VUI's flags for timing, two sets of HRD parameters, picture structure and restrictions. */
const LAST_VUI_FLAGS = 5;
const MAX_ASPECT_TERM = 65535;
const LEVEL_BITS = { start: 16, end: 24 };

function writeVuiColour(out: BitWriter, { signal, pixelAspect }: H264Tags): void {
  const { primaries, transfer, matrix } = cicpOf(signal);
  const shrink = Math.max(Math.max(...pixelAspect) / MAX_ASPECT_TERM, 1);
  const siting = chromaSampleLocTypeOf(signal.siting);
  out.flag(true).u(8, EXTENDED_SAR);
  for (const term of pixelAspect) out.u(16, Math.max(Math.round(term / shrink), 1));
  out.flag(false).flag(true); // no overscan information; a video signal type
  out.u(3, UNSPECIFIED_VIDEO_FORMAT).flag(signal.range === 'full');
  out.flag(true).u(8, primaries).u(8, transfer).u(8, matrix);
  out.flag(true).ue(siting).ue(siting);
}

/** Returns any NAL unit other than an SPS unchanged. */
export function withTags(nal: Uint8Array, tags: H264Tags): Uint8Array {
  if (h264Type(nal) !== H264_NAL.SPS) return nal;
  const bits = payloadOf(nal, 1);
  const { sequence, level } = readSpsFormat(bits);
  const out = new BitWriter().copy(bits.data, 0, LEVEL_BITS.start).u(8, Math.max(level, tags.levelIdc));
  writeVuiColour(out.copy(bits.data, LEVEL_BITS.end, bits.position).flag(true), tags);
  if (!bits.flag()) return nalUnit([nal[0]], out.zeros(LAST_VUI_FLAGS).stop().bytes);
  readVuiColour(bits, sequence);
  const last = bits.data.findLastIndex(Boolean);
  const stopBitAt = 8 * last + Math.clz32(bits.data[last] & -bits.data[last]) - 24;
  return nalUnit([nal[0]], out.copy(bits.data, bits.position, stopBitAt).stop().bytes);
}
