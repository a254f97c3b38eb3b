// The AV1 specification, 5.3 (OBUs), 5.5 (sequence header) and 5.8 (metadata).
import { UNSPECIFIED, tagsFromCicp } from '../cicp.js';
import { Bits, damagedHeader } from './bits.js';
import { FIXED_POINT_STEPS, readLightLevel, readMastering, readUserData } from './facts.js';
import type { Sequence, StreamFacts } from './facts.js';

const OBU = { SEQUENCE_HEADER: 1, METADATA: 5 };
const METADATA_TYPE = { HDR_CLL: 1, HDR_MDCV: 2, ITUT_T35: 4 };
const [CP_BT_709, TC_SRGB, MC_IDENTITY] = [1, 13, 0];

function leb128(bits: Bits): number {
  for (let value = 0, i = 0; i < 8; i++) {
    const byte = bits.u(8);
    value += (byte & 127) * 2 ** (7 * i);
    if (byte < 128) return value;
  }
  throw damagedHeader();
}

function skipOperatingPoints(bits: Bits): void {
  let delayBits = 0;
  if (bits.flag()) {
    if (bits.skip(64).flag()) bits.ue();
    if (bits.flag()) {
      delayBits = bits.u(5) + 1;
      bits.skip(42);
    }
  }
  const hasDisplayDelay = bits.flag();
  for (let points = bits.u(5) + 1; points > 0; points--) {
    if (bits.skip(12).u(5) > 7) bits.skip(1);
    if (delayBits > 0 && bits.flag()) bits.skip(2 * delayBits + 1);
    if (hasDisplayDelay && bits.flag()) bits.skip(4);
  }
}

function readColour(bits: Bits, profile: number): Pick<Sequence, 'depth' | 'chroma' | 'tags'> {
  const depth = !bits.flag() ? 8 : profile === 2 && bits.flag() ? 12 : 10;
  const monochrome = profile !== 1 && bits.flag();
  const [primaries, transfer, matrix] = bits.flag()
    ? [bits.u(8), bits.u(8), bits.u(8)]
    : [UNSPECIFIED, UNSPECIFIED, UNSPECIFIED];
  const isSrgb = !monochrome && primaries === CP_BT_709 && transfer === TC_SRGB && matrix === MC_IDENTITY;
  const tags = tagsFromCicp(primaries, transfer, matrix, isSrgb || bits.flag());
  if (monochrome) return { depth, chroma: '400', tags };
  if (isSrgb || profile === 1) return { depth, chroma: '444', tags };
  if (profile === 2 && depth === 12 && !bits.flag()) return { depth, chroma: '444', tags };
  if (profile === 2 && (depth < 12 || !bits.flag())) return { depth, chroma: '422', tags };
  return { depth, chroma: '420', tags: { ...tags, siting: [null, 'left', 'topleft', null][bits.u(2)] } };
}

function readSequenceHeader(bits: Bits): Sequence {
  const profile = bits.u(3);
  const reduced = bits.skip(1).flag();
  if (reduced) bits.skip(5);
  else skipOperatingPoints(bits);
  const [widthBits, heightBits] = [bits.u(4) + 1, bits.u(4) + 1];
  const [width, height] = [bits.u(widthBits) + 1, bits.u(heightBits) + 1];
  if (!reduced && bits.flag()) bits.skip(7);
  bits.skip(3);
  if (!reduced) {
    const hasOrderHint = bits.skip(4).flag();
    if (hasOrderHint) bits.skip(2);
    const hasScreenTools = bits.flag() || bits.flag();
    if (hasScreenTools && !bits.flag()) bits.skip(1);
    if (hasOrderHint) bits.skip(3);
  }
  return { width, height, ...readColour(bits.skip(3), profile) };
}

export function inspectAv1(data: Uint8Array, facts: StreamFacts): void {
  const bits = new Bits(data);
  while (bits.bytesLeft > 0) {
    const [type, hasExtension, hasSize] = [bits.skip(1).u(4), bits.flag(), bits.flag()];
    bits.skip(hasExtension ? 1 + 8 : 1);
    const body = new Bits(bits.bytes(hasSize ? leb128(bits) : bits.bytesLeft));
    if (type === OBU.SEQUENCE_HEADER) facts.sequence = readSequenceHeader(body);
    if (type !== OBU.METADATA) continue;
    const kind = leb128(body);
    if (kind === METADATA_TYPE.HDR_CLL) facts.levels = { ...facts.levels, ...readLightLevel(body) };
    if (kind === METADATA_TYPE.HDR_MDCV) facts.levels = { ...facts.levels, ...readMastering(body, FIXED_POINT_STEPS) };
    if (kind === METADATA_TYPE.ITUT_T35) readUserData(body, facts);
  }
}
