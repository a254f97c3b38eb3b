// Browsers' H.264 encoders cannot be told the chroma siting or the pixels' shape, need not write the colour tags, and choose
// their own level. Decoders believe the stream over the container, so its header is put right (ITU-T H.264, E.1.1).
import type { Signal } from '../../color/signal.js';
import { chromaSampleLocTypeOf, cicpOf } from '../cicp.js';
import type { Ratio } from '../clip.js';
import { H264_NAL, h264Type, readSpsFormat } from './h264.js';
import { digitsOf, fixed, golomb, spsOf } from './h264-rewriting.js';
import { EXTENDED_SAR, payloadOf, readVuiColour } from './nal.js';

export interface H264Tags {
  readonly signal: Signal;
  readonly pixelAspect: Ratio;
  /** The encoder's own stays if it is higher. */
  readonly levelIdc: number;
}

const UNSPECIFIED_VIDEO_FORMAT = 5;
/** No timing, buffers, picture structure or restrictions, and then the stop bit. */
const EMPTY_END = '000001';
const MOST_ASPECT_TERM = 65535;
const LEVEL_BITS = { start: 16, end: 24 };

function vuiColour({ signal, pixelAspect }: H264Tags): string {
  const { primaries, transfer, matrix } = cicpOf(signal);
  const shrink = Math.max(Math.max(...pixelAspect) / MOST_ASPECT_TERM, 1);
  const aspect = pixelAspect.map((term) => fixed(16, Math.max(Math.round(term / shrink), 1))).join('');
  const format = fixed(3, UNSPECIFIED_VIDEO_FORMAT) + fixed(1, Number(signal.range === 'full'));
  const colour = [primaries, transfer, matrix].map((code) => fixed(8, code)).join('');
  const siting = golomb(chromaSampleLocTypeOf(signal.siting)).repeat(2);
  const noOverscan = '0';
  return `1${fixed(8, EXTENDED_SAR)}${aspect}${noOverscan}1${format}1${colour}1${siting}`;
}

/** Any unit but a sequence parameter set is returned as it is. */
export function withTags(nal: Uint8Array, tags: H264Tags): Uint8Array {
  if (h264Type(nal) !== H264_NAL.SPS) return nal;
  const [bits, digits] = [payloadOf(nal, 1), digitsOf(nal)];
  const { sequence, level } = readSpsFormat(bits);
  const format = digits.slice(LEVEL_BITS.end, bits.position);
  const hasVui = bits.flag();
  if (hasVui) readVuiColour(bits, sequence);
  const end = hasVui ? digits.slice(bits.position, digits.lastIndexOf('1') + 1) : EMPTY_END;
  const start = digits.slice(0, LEVEL_BITS.start) + fixed(8, Math.max(level, tags.levelIdc));
  return spsOf(nal[0], `${start}${format}1${vuiColour(tags)}${end}`);
}
