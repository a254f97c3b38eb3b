// Key frame headers of VP9 (its specification, 6.2) and VP8 (RFC 6386, 9.1). Neither carries a transfer function.
import { Bits, damagedHeader } from './bits.js';
import { twoDigits, type Sequence, type StreamFacts } from './facts.js';

const FRAME_MARKER = 2;
const FRAME_SYNC_CODE = 0x498342;
/** By `color_space`. */
const MATRICES = [null, 'bt601', 'bt709', 'bt601', 'smpte240m', 'bt2020', null, 'rgb'];

const LEVEL_4_PIXELS = 2228224;
const LEVEL_5_PIXELS = 8912896;
const SUPERFRAME_MARKER = 6;

function readStart(data: Uint8Array) {
  const bits = new Bits(data);
  if (bits.u(2) !== FRAME_MARKER) throw damagedHeader();
  const profile = bits.u(1) + 2 * bits.u(1);
  const showsExisting = bits.skip(profile === 3 ? 1 : 0).flag();
  return { bits, profile, isKey: !showsExisting && !bits.flag(), shows: showsExisting || bits.flag() };
}

export const isVp9Key = (data: Uint8Array): boolean => readStart(data).isKey;
export const isVp8Key = (data: Uint8Array): boolean => (data[0] & 1) === 0;

/** A hidden (alt-ref) frame belongs in a superframe with the next frame, but some muxers store it alone. */
export const isVp9Hidden = (data: Uint8Array): boolean => !readStart(data).shows && !hasIndex(data);
export const isVp8Hidden = (data: Uint8Array): boolean => (data[0] & 0x10) === 0;

/** Annex B: a superframe ends in an index, which starts and ends with the same byte. */
function hasIndex(data: Uint8Array): boolean {
  const marker = data[data.length - 1];
  const sizeBytes = ((marker >> 3) & 3) + 1;
  const frames = (marker & 7) + 1;
  return marker >> 5 === SUPERFRAME_MARKER && data[data.length - 2 - sizeBytes * frames] === marker && frames > 1;
}

/** Sets a key frame's `color_space`, in place. */
export function setVp9Matrix(data: Uint8Array, matrix: string): void {
  const { bits, profile, isKey } = readStart(data);
  const at = bits.position + 1 + 24 + (profile < 2 ? 0 : 1);
  const code = MATRICES.indexOf(matrix);
  for (let i = 0; isKey && i < 3; i++) {
    const byte = (at + i) >> 3;
    const mask = 0x80 >> ((at + i) & 7);
    data[byte] = code & (4 >> i) ? data[byte] | mask : data[byte] & ~mask;
  }
}

export function inspectVp9(data: Uint8Array, facts: StreamFacts): void {
  const { bits, profile, isKey } = readStart(data);
  if (!isKey) return;
  if (bits.skip(1).u(24) !== FRAME_SYNC_CODE) throw damagedHeader();
  const depth = profile < 2 ? 8 : bits.flag() ? 12 : 10;
  const matrix = MATRICES[bits.u(3)];
  const range = matrix === 'rgb' || bits.flag() ? 'full' : 'narrow';
  let chroma: Sequence['chroma'] = '420';
  if (profile & 1) {
    chroma = matrix === 'rgb' ? '444' : (['444', '444', '422', '420'] as const)[bits.u(2)];
    bits.skip(1);
  }
  const width = bits.u(16) + 1;
  const height = bits.u(16) + 1;
  // The bitstream has no level, so use the lowest common level that fits the picture size.
  const level = width * height > LEVEL_5_PIXELS ? 61 : width * height > LEVEL_4_PIXELS ? 51 : 41;
  const codecString = `vp09.${twoDigits(profile)}.${level}.${twoDigits(depth)}`;
  facts.sequence = { width, height, depth, chroma, tags: { matrix, range }, codecString };
}

export function inspectVp8(data: Uint8Array, facts: StreamFacts): void {
  if (!isVp8Key(data)) return;
  const bits = new Bits(data).skip(48);
  const size = () => bits.u(8) + 256 * bits.skip(2).u(6);
  facts.sequence = { width: size(), height: size(), depth: 8, chroma: '420', tags: {}, codecString: 'vp8' };
}
