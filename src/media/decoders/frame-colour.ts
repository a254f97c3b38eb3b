// What a WebCodecs frame's tags say was done to the stream's samples.
import type { Matrix, Signal } from '../../color/signal.js';
import { TRANSFERS, transferNamed } from '../../color/transfers.js';
import type { Tags } from '../../conversion/tags.js';
import type { Codec } from '../bitstream/bitstream.js';
import type { Sequence } from '../bitstream/facts.js';
import { withPossibleMatrix } from '../metadata/resolve-tags.js';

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

/** The stream's own matrix, or the one that Firefox takes where the stream names none that it knows. */
function matrixOf(codec: Codec, { tags, chroma }: Sequence): Matrix {
  const named = Object.values(MATRICES).find((matrix) => matrix === withPossibleMatrix(tags, chroma).matrix);
  return named ?? (codec === 'av1' || codec === 'vp8' ? 'bt601' : 'bt709');
}

/**
 * A decoder's tags, with the bitstream's range and matrix and never the container's. Browsers copy these tags to
 * their frames, where a container's could pass for a conversion or hide one. Chromium ignores an incomplete set.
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

/** How the browser has changed this frame, in words for the user. Null if its format, depth and range are the stream's. */
export function alterationOf(frame: VideoFrame, sequence: Sequence): string | null {
  const { depth } = sequence;
  const chroma = sequence.chroma === '400' ? '420' : sequence.chroma;
  const formats = [`I${chroma}${depth > 8 ? `P${depth}` : ''}`, ...(depth === 8 && chroma === '420' ? ['NV12'] : [])];
  if (!frame.format || isRgb(frame)) return 'converted 8-bit RGB';
  if (!formats.includes(frame.format)) return `samples of another format (${frame.format})`;
  const { fullRange } = frame.colorSpace;
  if (fullRange === null || fullRange === isFullRange(sequence)) return null;
  return `${fullRange ? 'full' : 'narrow'}-range samples, unlike the stream's`;
}

/** What takes the R'G'B' that the browser makes of this frame back to the stream's codes. */
export function codingToUndo(frame: VideoFrame, codec: Codec, sequence: Sequence): Pick<Signal, 'matrix' | 'range'> {
  const { matrix, fullRange } = frame.colorSpace;
  const carried = MATRICES[matrix ?? ''];
  // A frame that is tagged RGB no longer says how it got there.
  if (!carried || carried === 'rgb')
    return { matrix: matrixOf(codec, sequence), range: isFullRange(sequence) ? 'full' : 'narrow' };
  // Safari stretches a narrow stream to full range, so that one goes back to narrow. A full stream is read as narrow
  // by Firefox whatever its tag, and by WebKitGTK where it has lost the tag.
  const wasReadAsFull = isFullRange(sequence) && fullRange !== false && !isRgb(frame);
  return { matrix: carried, range: wasReadAsFull ? 'full' : 'narrow' };
}
