// The AV1 specification, 5.3 (OBUs), 5.5 (sequence header) and 5.8 (metadata).
import { UNSPECIFIED, tagsFromCicp } from '../metadata/cicp.js';
import { Bits, damagedHeader } from './bits.js';
import { MASTERING, readLightLevel, readMastering, readUserData, twoDigits } from './facts.js';
import type { Sequence, StreamFacts } from './facts.js';

const OBU = { SEQUENCE_HEADER: 1, FRAME_HEADER: 3, METADATA: 5, FRAME: 6 };
const KEY_FRAME = 0;
const METADATA_TYPE = { HDR_CLL: 1, HDR_MDCV: 2, ITUT_T35: 4 };
const CP_BT_709 = 1;
const TC_SRGB = 13;
const MC_IDENTITY = 0;

function leb128(bits: Bits): number {
  for (let value = 0, i = 0; i < 8; i++) {
    const byte = bits.u(8);
    value += (byte & 127) * 2 ** (7 * i);
    if (byte < 128) return value;
  }
  throw damagedHeader();
}

/** Returns the level and tier of the first operating point, in codec string form. */
function readOperatingPoints(bits: Bits): string {
  const levels: string[] = [];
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
    const level = bits.skip(12).u(5);
    levels.push(twoDigits(level) + (level > 7 && bits.flag() ? 'H' : 'M'));
    if (delayBits > 0 && bits.flag()) bits.skip(2 * delayBits + 1);
    if (hasDisplayDelay && bits.flag()) bits.skip(4);
  }
  return levels[0];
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
  const level = reduced ? `${twoDigits(bits.u(5))}M` : readOperatingPoints(bits);
  const widthBits = bits.u(4) + 1;
  const heightBits = bits.u(4) + 1;
  const width = bits.u(widthBits) + 1;
  const height = bits.u(heightBits) + 1;
  if (!reduced && bits.flag()) bits.skip(7);
  bits.skip(3);
  if (!reduced) {
    const hasOrderHint = bits.skip(4).flag();
    if (hasOrderHint) bits.skip(2);
    const hasScreenTools = bits.flag() || bits.flag();
    if (hasScreenTools && !bits.flag()) bits.skip(1);
    if (hasOrderHint) bits.skip(3);
  }
  const colour = readColour(bits.skip(3), profile);
  return { width, height, ...colour, codecString: `av01.${profile}.${level}.${twoDigits(colour.depth)}` };
}

function* obusOf(data: Uint8Array): Generator<{ type: number; body: Bits }> {
  const bits = new Bits(data);
  while (bits.bytesLeft > 0) {
    const type = bits.skip(1).u(4);
    const hasExtension = bits.flag();
    const hasSize = bits.flag();
    bits.skip(hasExtension ? 1 + 8 : 1);
    yield { type, body: new Bits(bits.bytes(hasSize ? leb128(bits) : bits.bytesLeft)) };
  }
}

export function isAv1Key(data: Uint8Array): boolean {
  for (const { type, body } of obusOf(data)) {
    // reduced_still_picture_header implies a key frame.
    if (type === OBU.SEQUENCE_HEADER && body.skip(4).flag()) return true;
    if (type === OBU.FRAME || type === OBU.FRAME_HEADER) return !body.flag() && body.u(2) === KEY_FRAME;
  }
  return false;
}

/** The payloads of the ITU-T T.35 metadata OBUs. */
export function* t35Payloads(data: Uint8Array): Generator<Bits> {
  for (const { type, body } of obusOf(data))
    if (type === OBU.METADATA && leb128(body) === METADATA_TYPE.ITUT_T35) yield body;
}

export function inspectAv1(data: Uint8Array, facts: StreamFacts): void {
  for (const { type, body } of obusOf(data)) {
    if (type === OBU.SEQUENCE_HEADER) facts.sequence = readSequenceHeader(body);
    if (type !== OBU.METADATA) continue;
    const kind = leb128(body);
    if (kind === METADATA_TYPE.HDR_CLL) facts.levels = { ...facts.levels, ...readLightLevel(body) };
    if (kind === METADATA_TYPE.HDR_MDCV)
      facts.levels = { ...facts.levels, ...readMastering(body, MASTERING.fixedPoint) };
    if (kind === METADATA_TYPE.ITUT_T35) readUserData(body, facts);
  }
}
