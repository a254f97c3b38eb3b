import type { Tags } from '../../conversion/tags.js';
import type { Chroma } from '../../picture/picture.js';
import type { FieldOrder, Ratio } from '../clip.js';
import type { Bits } from './bits.js';

/** What a sequence header says. */
export interface Sequence {
  width: number;
  height: number;
  depth: number;
  chroma: Chroma | '400';
  tags: Partial<Tags>;
  interlaced?: boolean;
  /** Each picture is one field. */
  separateFields?: boolean;
  pixelAspect?: Ratio;
  alpha?: boolean;
  /** HEVC: the highest temporal layer. */
  topLayer?: number;
  /** H.264: where the picture structure starts in a timing message, if it is there. */
  pictureStructureAt?: number;
}

/** What a bitstream has said so far. */
export interface StreamFacts {
  sequence?: Sequence;
  levels?: Partial<Tags>;
  alternativeTransfer?: string | null;
  fieldOrder?: FieldOrder;
  hdr10Plus?: boolean;
  dolbyVision?: boolean;
}

export const CHROMA_FORMATS = ['400', '420', '422', '444'] as const;

/** SMPTE ST 2086, as in SEI 137, `mdcv` and `mDCV`. AV1 and VP9 count in other units. */
export function readMastering(bits: Bits, peakSteps = 10000, blackSteps = 10000): Partial<Tags> {
  bits.skip(8 * 16);
  return { masteringPeak: bits.u(32) / peakSteps, masteringBlack: bits.u(32) / blackSteps };
}

export function readLightLevel(bits: Bits): Partial<Tags> {
  return { maxCll: bits.u(16), maxFall: bits.u(16) };
}

/** Registered user data (ITU-T T.35), by its country and provider codes. */
export function readUserData(bits: Bits, facts: StreamFacts): void {
  if (bits.bytesLeft < 5 || bits.u(8) !== 0xb5) return;
  const [provider, code] = [bits.u(16), bits.u(16)];
  if (provider === 0x3c && code === 1) facts.hdr10Plus = true;
  if (provider === 0x3b) facts.dolbyVision = true;
}
