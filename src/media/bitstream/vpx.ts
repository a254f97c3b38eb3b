// Key frame headers of VP9 (its specification, 6.2) and VP8 (RFC 6386, 9.1). Neither carries a transfer function.
import { Bits, damagedHeader } from './bits.js';
import type { Sequence, StreamFacts } from './facts.js';

const FRAME_MARKER = 2;
const FRAME_SYNC_CODE = 0x498342;
/** By `color_space`. */
const MATRICES = [null, 'bt601', 'bt709', 'bt601', 'smpte240m', 'bt2020', null, 'rgb'];

export function inspectVp9(data: Uint8Array, facts: StreamFacts): void {
  const bits = new Bits(data);
  if (bits.u(2) !== FRAME_MARKER) throw damagedHeader();
  const profile = bits.u(1) + 2 * bits.u(1);
  if (profile === 3) bits.skip(1);
  const isKeyFrame = !bits.flag() && !bits.flag();
  if (!isKeyFrame) return;
  if (bits.skip(2).u(24) !== FRAME_SYNC_CODE) throw damagedHeader();
  const depth = profile < 2 ? 8 : bits.flag() ? 12 : 10;
  const matrix = MATRICES[bits.u(3)];
  const range = matrix === 'rgb' || bits.flag() ? 'full' : 'narrow';
  let chroma: Sequence['chroma'] = '420';
  if (profile & 1) {
    chroma = matrix === 'rgb' ? '444' : (['444', '444', '422', '420'] as const)[bits.u(2)];
    bits.skip(1);
  }
  facts.sequence = { width: bits.u(16) + 1, height: bits.u(16) + 1, depth, chroma, tags: { matrix, range } };
}

export function inspectVp8(data: Uint8Array, facts: StreamFacts): void {
  if (data[0] & 1) return;
  const bits = new Bits(data).skip(48);
  const size = () => bits.u(8) + 256 * bits.skip(2).u(6);
  facts.sequence = { width: size(), height: size(), depth: 8, chroma: '420', tags: {} };
}
