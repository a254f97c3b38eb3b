import type { Tags } from '../../conversion/tags.js';
import type { Chroma, PictureFormat, Size } from '../../picture/picture.js';
import type { FieldOrder, Ratio } from '../clip/clip.js';
import type { Bits } from './bits.js';
import { kindOfUserData } from './side-data.js';

/** The contents of a sequence header (SPS). */
export interface Sequence extends Size {
  depth: number;
  chroma: Chroma | '400';
  tags: Partial<Tags>;
  /** The WebCodecs codec string. */
  codecString: string;
  /** Undefined if the sequence header does not determine it. */
  interlaced?: boolean;
  /** Each picture is one field. */
  separateFields?: boolean;
  pixelAspect?: Ratio;
  alpha?: boolean;
  /** HEVC: the highest temporal layer. */
  topLayer?: number;
  /** HEVC: `sps_max_num_reorder_pics`. */
  reordered?: number;
  /** H.264: present if field coding is allowed. `isAdaptive` is MBAFF. */
  fields?: { readonly frameNumberBits: number; readonly isAdaptive: boolean };
  /** H.264: present if the SPS has no bitstream restrictions. `at` is their flag's bit, and `frames` the DPB size. */
  missingReorderLimit?: { readonly at: number; readonly hasVui: boolean; readonly frames: number };
  /** The bit offset of `pic_struct` in a picture timing SEI message, if present. */
  pictureStructureAt?: number;
}

/** Monochrome is decoded to 4:2:0, with neutral chroma. */
export function pictureFormatOf(sequence: Omit<Sequence, 'tags' | 'codecString'>): PictureFormat {
  const { width, height, depth, chroma, interlaced = false } = sequence;
  return { width, height, depth, chroma: chroma === '400' ? '420' : chroma, interlaced };
}

/** The properties parsed from a bitstream so far. */
export interface StreamFacts {
  sequence?: Sequence;
  levels?: Partial<Tags>;
  alternativeTransfer?: string | null;
  fieldOrder?: FieldOrder;
  /** `pic_struct` of the last picture. */
  pictureStructure?: number;
  /** The stream has a layer other than the base layer, which is the only one decoded. */
  hasSecondLayer?: boolean;
  ambient?: Uint8Array;
  dolbyVision?: boolean;
}

export const CHROMA_FORMATS = ['400', '420', '422', '444'] as const;

/** The units of mastering metadata in an SEI message, `mdcv` and `mDCV`. */
export const ST_2086 = { CHROMATICITY_STEPS: 50000, STEPS_PER_NIT: 10000 };

/** How each format stores mastering display metadata: the scale of each field, and the order of the primaries. */
export const MASTERING = {
  sei: { xy: ST_2086.CHROMATICITY_STEPS, peak: ST_2086.STEPS_PER_NIT, black: ST_2086.STEPS_PER_NIT, order: 'gbrw' },
  png: { xy: ST_2086.CHROMATICITY_STEPS, peak: ST_2086.STEPS_PER_NIT, black: ST_2086.STEPS_PER_NIT, order: 'rgbw' },
  /** AV1 and VP9. */
  fixedPoint: { xy: 2 ** 16, peak: 2 ** 8, black: 2 ** 14, order: 'rgbw' },
};

export function readMastering(bits: Bits, { xy, peak, black, order } = MASTERING.sei): Partial<Tags> {
  const points = Object.fromEntries([...order].map((name) => [name, [bits.u(16) / xy, bits.u(16) / xy]]));
  const chromaticities = [...'rgbw'].flatMap((name) => points[name]);
  return {
    masteringChromaticities: chromaticities.some(Boolean) ? chromaticities : null,
    masteringPeak: bits.u(32) / peak,
    masteringBlack: bits.u(32) / black,
  };
}

export function readLightLevel(bits: Bits): Partial<Tags> {
  return { maxCll: bits.u(16), maxFall: bits.u(16) };
}

/** Registered user data (ITU-T T.35). */
export function readUserData(bits: Bits, facts: StreamFacts): void {
  if (kindOfUserData(bits.bytes(bits.bytesLeft)) === 'dolbyVision') facts.dolbyVision = true;
}

export const twoDigits = (value: number, radix = 10): string => value.toString(radix).padStart(2, '0');
