// Works out from a WebCodecs frame's format and colour tags how the browser changed the stream's samples.
import type { Matrix, Signal } from '../../color/signal.js';
import { TRANSFERS, transferNamed } from '../../color/transfers.js';
import type { Tags } from '../../conversion/tags.js';
import { videoFrameFormatOf } from '../../picture/video-frame.js';
import type { Codec } from '../bitstream/bitstream.js';
import { pictureFormatOf, type Sequence } from '../bitstream/facts.js';
import { CONVERTED_RGB } from '../clip/clip.js';
import { withValidMatrix } from '../metadata/resolve-tags.js';

const MATRICES: Record<string, Matrix> = {
  rgb: 'rgb',
  bt709: 'bt709',
  smpte170m: 'bt601',
  bt470bg: 'bt601',
  'bt2020-ncl': 'bt2020',
};

const PRIMARIES: Record<string, string> = {
  bt2020: 'bt2020',
  p3: 'smpte432',
  bt470bg: 'bt470bg',
  smpte170m: 'smpte170m',
};

const isFullRange = ({ tags }: Sequence) => tags.range === 'full';
const isRgb = ({ format }: VideoFrame) => /^(RGB|BGR)/.test(format ?? '');

/** The stream's matrix, or Firefox's default if WebCodecs has no name for it. */
function matrixOf(codec: Codec, { tags, chroma }: Sequence): Matrix {
  const named = Object.values(MATRICES).find((matrix) => matrix === withValidMatrix(tags, chroma).matrix);
  return named ?? (codec === 'av1' || codec === 'vp8' ? 'bt601' : 'bt709');
}

/**
 * The colour tags to configure a decoder with. Range and matrix come from the bitstream only: browsers copy the tags to
 * their frames, where the container's could fake or hide a conversion. Chromium ignores an incomplete set.
 */
export function streamColour(codec: Codec, sequence: Sequence, { primaries, transfer }: Tags): VideoColorSpaceInit {
  const matrix = Object.keys(MATRICES).find((name) => MATRICES[name] === matrixOf(codec, sequence));
  return {
    primaries: (PRIMARIES[primaries ?? ''] ?? 'bt709') as VideoColorPrimaries,
    transfer: TRANSFERS[transferNamed(transfer) ?? 'sdr'].tags.webCodecs as VideoTransferCharacteristics,
    matrix: matrix as VideoMatrixCoefficients,
    fullRange: isFullRange(sequence),
  };
}

/** Describes, for messages, how the browser changed this frame. Null if format, depth and range are unchanged. */
export function alterationOf(frame: VideoFrame, sequence: Sequence): string | null {
  const { depth, chroma } = pictureFormatOf(sequence);
  const formats = [videoFrameFormatOf({ chroma, depth }), ...(depth === 8 && chroma === '420' ? ['NV12'] : [])];
  if (!frame.format || isRgb(frame)) return CONVERTED_RGB;
  if (!formats.includes(frame.format)) return `samples of another format (${frame.format})`;
  const { fullRange } = frame.colorSpace;
  if (fullRange === null || fullRange === isFullRange(sequence)) return null;
  return `${fullRange ? 'full' : 'narrow'}-range samples, unlike the stream's`;
}

/** The matrix and range that convert the browser's R'G'B' back to the stream's codes. */
export function codingToUndo(frame: VideoFrame, codec: Codec, sequence: Sequence): Pick<Signal, 'matrix' | 'range'> {
  const { matrix, fullRange } = frame.colorSpace;
  const frameMatrix = MATRICES[matrix ?? ''];
  // A frame tagged as RGB no longer says which matrix was applied.
  if (!frameMatrix || frameMatrix === 'rgb')
    return { matrix: matrixOf(codec, sequence), range: isFullRange(sequence) ? 'full' : 'narrow' };
  // Safari expands narrow range to full, so that converts back to narrow. Firefox reads a full-range stream as narrow
  // whatever its tag, and so does WebKitGTK when it loses the tag.
  const wasReadAsFull = isFullRange(sequence) && fullRange !== false && !isRgb(frame);
  return { matrix: frameMatrix, range: wasReadAsFull ? 'full' : 'narrow' };
}
