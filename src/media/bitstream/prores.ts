// The ProRes frame header: SMPTE RDD 36, 5.1.1.
import { UNSPECIFIED, tagsFromCicp } from '../metadata/cicp.js';
import { Bits, damagedHeader } from './bits.js';
import type { StreamFacts } from './facts.js';

const ICPF = 0x69637066;

export function inspectProres(data: Uint8Array, facts: StreamFacts): void {
  const bits = new Bits(data);
  if (bits.skip(32).u(32) !== ICPF) throw damagedHeader();
  const width = bits.skip(64).u(16);
  const height = bits.u(16);
  const chroma = bits.u(2) === 3 ? '444' : '422';
  const scan = bits.skip(2).u(2);
  // In ProRes, matrix 0 means unspecified, not RGB.
  const tags = tagsFromCicp(bits.skip(10).u(8), bits.u(8), bits.u(8) || UNSPECIFIED, false);
  const alpha = bits.skip(4).u(4) !== 0;
  facts.sequence = {
    width,
    height,
    depth: chroma === '444' ? 12 : 10,
    chroma,
    tags,
    interlaced: scan !== 0,
    alpha,
    codecString: 'prores',
  };
  facts.fieldOrder = scan === 2 ? 'bottom' : 'top';
}
