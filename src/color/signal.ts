export type Transfer = 'pq' | 'hlg' | 'sdr';
/** `rgb` is the identity matrix: the planes hold G', B' and R'. */
export type Matrix = 'bt2020' | 'bt709' | 'bt601' | 'rgb';
export type Primaries = 'bt2020' | 'p3' | 'bt709' | 'bt470bg' | 'smpte170m';
export type Range = 'narrow' | 'full';
export type Siting = 'left' | 'topleft' | 'center';
export type Chroma = '420' | '422' | '444';
/** Degrees clockwise that bring the stored picture upright. */
export type Rotation = 0 | 90 | 180 | 270;

/** What code values mean. */
export interface Signal {
  readonly transfer: Transfer;
  readonly primaries: Primaries;
  readonly matrix: Matrix;
  readonly range: Range;
  readonly siting: Siting;
}

/** What a file says of its picture. Null is "not said"; a name outside `Signal`'s is one that we cannot decode. */
export interface Tags {
  readonly transfer: string | null;
  readonly primaries: string | null;
  readonly matrix: string | null;
  readonly range: Range | null;
  readonly siting: string | null;
  /** These four are in nits, as written, plausible or not. */
  readonly masteringPeak: number | null;
  readonly masteringBlack: number | null;
  readonly maxCll: number | null;
  readonly maxFall: number | null;
}

export const NO_TAGS: Tags = {
  transfer: null,
  primaries: null,
  matrix: null,
  range: null,
  siting: null,
  masteringPeak: null,
  masteringBlack: null,
  maxCll: null,
  maxFall: null,
};

const LABELS: Record<string, string> = {
  pq: 'PQ',
  hlg: 'HLG',
  sdr: 'SDR',
  bt2020: 'BT.2020',
  bt2020c: 'BT.2020 constant luminance',
  ictcp: 'ICtCp',
  bt709: 'BT.709',
  bt601: 'BT.601',
  bt470bg: 'BT.601 625-line',
  smpte170m: 'BT.601 525-line',
  p3: 'P3',
  rgb: 'RGB',
  topleft: 'top left',
  center: 'centre',
  '400': 'monochrome',
  '420': '4:2:0',
  '422': '4:2:2',
  '444': '4:4:4',
  rolloff: 'roll off',
  hevc: 'HEVC',
  h264: 'H.264',
  vp8: 'VP8',
  vp9: 'VP9',
  av1: 'AV1',
  prores: 'ProRes',
  png: 'PNG',
  rawvideo: 'uncompressed',
};

/** A value's name as people write it. */
export function label(value: string | number): string {
  return Object.hasOwn(LABELS, value) ? LABELS[value] : String(value);
}
