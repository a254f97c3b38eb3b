// The Dolby Vision RPU: the composing metadata of ETSI GS CCM 001, then the display management metadata.
import { MIXED_TERMS, MAX_MIXED_ORDER, MAX_PIECES, type Piece, type Reshaping } from '../../color/dolby-vision.js';
import { pqEotf } from '../../color/pq.js';
import { fromRows, map3, type Mat3 } from '../../color/vector.js';
import type { Levels } from '../../conversion/dolby-vision.js';
import { mpegCrc32, viewOf } from '../../bytes/bytes.js';
import { PEAK_LIMITS } from '../../conversion/option-types.js';
import { Bits, DamageError } from './bits.js';
import { ST_2086 } from './facts.js';

/** Real RPUs have a few hundred bytes. */
export const MAX_RPU_BYTES = 8192;
const MAX_MAPPINGS = 16;
const MAX_BLOCKS = 255;
const RPU_TYPE = 2;
const CRC_BYTES = 4;
const LAST_BYTE = 0x80;
const STATIC_LEVEL = 6;
const MAX_PQ_CODE = 4095;

export interface RpuHeader {
  /** The base layer is IPT, and cannot be displayed without the RPU. */
  readonly isIpt: boolean;
  readonly hasResidual: boolean;
  readonly depth: number;
  readonly residualDepth: number;
  /** Null where the coefficients are floats. */
  readonly fractionBits: number | null;
  readonly reusesMatrices: boolean;
}

type Matrices = Pick<Reshaping, 'offsets' | 'toNonlinear' | 'toLms'>;

/** An absent field keeps its value from an earlier RPU. */
export interface Rpu {
  readonly header: RpuHeader;
  readonly mappingId: number;
  readonly curves?: Reshaping['curves'];
  readonly matrices?: Matrices;
  /** The luminance range of the mastering display. */
  readonly display?: Levels;
  /** Level 6 metadata, without the fields that are unset. */
  readonly levels?: Levels;
}

const unreadable = (why: string) => new DamageError(`A frame's Dolby Vision metadata ${why}.`);

function checkedBody(payload: Uint8Array): Uint8Array {
  const end = payload.findLastIndex(Boolean) - CRC_BYTES;
  if (end < 1 || end > MAX_RPU_BYTES || payload[end + CRC_BYTES] !== LAST_BYTE) throw unreadable('has a wrong length');
  const body = payload.subarray(0, end);
  if (mpegCrc32(body) !== viewOf(payload).getUint32(end)) throw unreadable('fails its CRC');
  return body;
}

function readHeader(bits: Bits, previous: RpuHeader | undefined): RpuHeader {
  const type = bits.u(6);
  const format = bits.u(11);
  const profile = bits.u(4);
  if (type !== RPU_TYPE || format & 0x700) throw unreadable('is of an unknown kind');
  if (!bits.skip(4).flag()) {
    if (previous) return previous;
    throw unreadable('has no header');
  }
  const fractionBits = bits.skip(1).u(2) === 0 ? bits.ue(32) : null;
  const depth = bits.skip(3).ue(8) + 8;
  // The upper bits belong to another field.
  const residualDepth = (bits.ue() % 256) + 8;
  bits.ue();
  const reusesMatrices = bits.skip(1).u(3) > 0;
  const hasResidual = !bits.skip(1).flag();
  return { isIpt: profile === 0, hasResidual, depth, residualDepth, fractionBits, reusesMatrices };
}

function readCoefficient(bits: Bits, { fractionBits }: RpuHeader): number {
  if (fractionBits !== null) return bits.se() + bits.u(fractionBits) / 2 ** fractionBits;
  const [value] = new Float32Array(Uint32Array.of(bits.u(32)).buffer);
  // This is the range of the fixed-point form. Larger values could overflow in the shaders.
  if (!(Math.abs(value) <= 2 ** 32)) throw unreadable('has a coefficient that is out of range');
  return value;
}

function readPiece(bits: Bits, header: RpuHeader, pivot: number): Piece {
  const coefficients = (length: number) => Array.from({ length }, () => readCoefficient(bits, header));
  const isMixed = bits.ue(1) === 1;
  const order = 1 + (isMixed ? bits.u(2) : bits.ue(1));
  if (order > MAX_MIXED_ORDER || (!isMixed && order === 1 && bits.flag())) throw unreadable('is of an unknown kind');
  const [constant, linear = 0, square = 0] = coefficients(isMixed ? 1 : order + 1);
  return { pivot, polynomial: [constant, linear, square], mixed: coefficients(isMixed ? MIXED_TERMS * order : 0) };
}

function readCurves(bits: Bits, header: RpuHeader): Reshaping['curves'] {
  const { depth, hasResidual, residualDepth } = header;
  // The colour space and the chroma format of the mapping.
  bits.skipGolombs(2);
  const pivots = [0, 1, 2].map(() => {
    let pivot = 0;
    return Array.from({ length: bits.ue(MAX_PIECES - 1) + 2 }, () => (pivot += bits.u(depth)));
  });
  if (hasResidual) bits.skip(3 + 2 * depth);
  if (bits.ue() + bits.ue() > 0) throw unreadable('uses partitions, which are not supported');
  const curves = pivots.map((ends) => ends.slice(0, -1).map((pivot) => readPiece(bits, header, pivot)));
  // Skip the enhancement layer's parameters: an offset, a limit, a slope and a threshold per component.
  for (let i = 0; hasResidual && i < 3; i++) {
    bits.skip(residualDepth);
    for (let k = 0; k < 3; k++) readCoefficient(bits, header);
  }
  return curves;
}

function readMatrix(bits: Bits, one: number): Mat3 {
  const row = () => map3([0, 0, 0], () => ((bits.u(16) << 16) >> 16) / one);
  return fromRows(row(), row(), row());
}

function readMatrices(bits: Bits, { hasResidual, residualDepth }: RpuHeader): Pick<Rpu, 'matrices' | 'display'> {
  const toNonlinear = readMatrix(bits, 2 ** 13);
  const stored = map3([0, 0, 0], () => bits.u(32));
  const toLms = readMatrix(bits, 2 ** 14);
  const signalDepth = bits.skip(80).u(5);
  // Profile 4, whose layers combine to 14 bits, has finer offsets.
  const one = hasResidual && residualDepth > 8 && signalDepth === 14 ? 2 ** 30 : 2 ** 28;
  const [black, peak] = [bits.skip(6).u(12), bits.u(12)].map((code) => pqEotf(code / MAX_PQ_CODE));
  bits.skip(10);
  return {
    matrices: { toNonlinear, offsets: map3(stored, (offset) => offset / one), toLms },
    // 12-bit PQ has three significant digits: without rounding, 1000 nits would read as 1000.6.
    display: { masteringPeak: Number(peak.toPrecision(3)), masteringBlack: Number(black.toFixed(4)) },
  };
}

/** Reads the static (level 6) extension block. The others hold per-scene levels and trims. */
function readLevels(bits: Bits): Levels | undefined {
  const count = bits.ue(MAX_BLOCKS);
  if (count > 0) bits.skip(-bits.position & 7);
  for (let i = 0; i < count; i++) {
    const length = bits.ue();
    const level = bits.u(8);
    if (level === STATIC_LEVEL) {
      const [masteringPeak, black, maxCll, maxFall] = [0, 1, 2, 3].map(() => bits.u(16));
      const hasDisplay = masteringPeak >= PEAK_LIMITS.min && masteringPeak <= PEAK_LIMITS.max;
      return {
        ...(hasDisplay && { masteringPeak, masteringBlack: black / ST_2086.STEPS_PER_NIT }),
        ...(maxCll > 0 && { maxCll, maxFall }),
      };
    }
    bits.skip(8 * length);
  }
}

/** `payload` starts at `rpu_type`. `previous` is the previous RPU's header. */
export function readRpu(payload: Uint8Array, previous?: RpuHeader): Rpu {
  const bits = new Bits(checkedBody(payload));
  const header = readHeader(bits, previous);
  const hasDisplayData = bits.flag();
  const reusesMapping = bits.flag();
  const mappingId = bits.ue(MAX_MAPPINGS - 1);
  const rpu = { header, mappingId, curves: reusesMapping ? undefined : readCurves(bits, header) };
  if (!hasDisplayData) return rpu;
  // Two ids, and whether a scene starts.
  bits.skipGolombs(3);
  return { ...rpu, ...(header.reusesMatrices ? {} : readMatrices(bits, header)), levels: readLevels(bits) };
}
