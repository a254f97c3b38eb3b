// The picture descriptor (SMPTE ST 377-1, annex F), with the mastering display metadata of ST 2067-21.
import type { Tags } from '../../../conversion/tags.js';
import type { Size } from '../../../picture/picture.js';
import { Bits } from '../../bitstream/bits.js';
import { ST_2086 } from '../../bitstream/facts.js';
import { UNSPECIFIED, tagsFromCicp } from '../../metadata/cicp.js';
import { reduced } from '../../metadata/frame-rate.js';
import type { Description } from '../container.js';
import type { LocalSet } from './klv.js';

// prettier-ignore
const TAG = {
  wrapping: 0x3004, coding: 0x3201, storedHeight: 0x3202, storedWidth: 0x3203, shownHeight: 0x3208, shownWidth: 0x3209,
  shownLeft: 0x320a, shownTop: 0x320b, layout: 0x320c, shape: 0x320e, transfer: 0x3210, firstField: 0x3212,
  primaries: 0x3219, matrix: 0x321a, black: 0x3304, rgbBlack: 0x3407,
  masteringPrimaries: '0420040101010000', masteringWhite: '0420040101020000', masteringPeak: '0420040101030000',
  masteringBlack: '0420040101040000', appleMaxCll: '0e20040105030101', appleMaxFall: '0e20040105030102',
};

const LAYOUT = { SEPARATE_FIELDS: 1, MIXED_FIELDS: 3, SEGMENTED_FRAME: 4 };

/** By the prefix of the picture coding label's item. */
const CODECS: [RegExp, string][] = [
  [/^04010202013/, 'h264'],
  [/^040102020306/, 'prores'],
  [/^04010202010/, 'mpeg2video'],
  [/^04010202012/, 'mpeg4'],
  [/^0401020202/, 'dvvideo'],
  [/^040102020301/, 'jpeg2000'],
  [/^0401020271/, 'dnxhd'],
  [/^04010201/, 'rawvideo'],
];

/** ITU-T H.273 codes, in the order of the labels in SMPTE's register, which are numbered from 1. */
const LABELS = {
  transfer: { start: '0401010101', codes: [4, 1, 7, 1, 12, 8, 17, 11, 14, 16, 18] },
  matrix: { start: '0401010102', codes: [6, 1, 7, 8, 0, 9] },
  primaries: { start: '0401010103', codes: [6, 5, 1, 9, 10, 12] },
};

function codeOf(descriptor: LocalSet, name: keyof typeof LABELS): number {
  const item = descriptor.label(TAG[name]);
  const { start, codes } = LABELS[name];
  return (item.startsWith(start) ? codes[parseInt(item.slice(10, 12), 16) - 1] : undefined) ?? UNSPECIFIED;
}

/** Muxers differ on the order of the primaries, so they are identified by their coordinates. */
function chromaticitiesIn(descriptor: LocalSet): number[] | null {
  const primaries = descriptor.bytes(TAG.masteringPrimaries);
  const white = descriptor.bytes(TAG.masteringWhite);
  if (primaries?.length !== 12 || white?.length !== 4) return null;
  const pointIn = (bits: Bits) => [0, 1].map(() => bits.u(16) / ST_2086.CHROMATICITY_STEPS);
  const bits = new Bits(primaries);
  const [red, ...others] = [0, 1, 2].map(() => pointIn(bits)).sort((a, b) => b[0] - a[0]);
  return [red, ...others.sort((a, b) => b[1] - a[1]), pointIn(new Bits(white))].flat();
}

function tagsIn(descriptor: LocalSet): Partial<Tags> {
  const black = descriptor.number(TAG.black) ?? descriptor.number(TAG.rgbBlack);
  const nits = (tag: string) => {
    const steps = descriptor.number(tag);
    return steps === undefined ? null : steps / ST_2086.STEPS_PER_NIT;
  };
  const code = (name: keyof typeof LABELS) => codeOf(descriptor, name);
  const isPrivateCurve = descriptor.label(TAG.transfer).startsWith('0e');
  return {
    ...tagsFromCicp(code('primaries'), code('transfer'), code('matrix'), black === undefined ? undefined : black === 0),
    ...(isPrivateCurve && { transfer: "as a camera maker's own curve, such as log" }),
    masteringChromaticities: chromaticitiesIn(descriptor),
    masteringPeak: nits(TAG.masteringPeak),
    masteringBlack: nits(TAG.masteringBlack),
    maxCll: descriptor.number(TAG.appleMaxCll),
    maxFall: descriptor.number(TAG.appleMaxFall),
  };
}

export function codecIn(descriptor: LocalSet): string {
  const item = descriptor.label(TAG.coding);
  return CODECS.find(([pattern]) => pattern.test(item))?.[1] ?? (item ? `label ${item}` : 'rawvideo');
}

/** If fields are stored separately, the descriptor's heights are those of a field. */
const heightFactor = (descriptor: LocalSet) =>
  [LAYOUT.SEPARATE_FIELDS, LAYOUT.SEGMENTED_FRAME].includes(descriptor.number(TAG.layout) ?? 0) ? 2 : 1;

export function displaySizeIn(descriptor: LocalSet): Size {
  const either = (shown: number, stored: number) => descriptor.number(shown) || descriptor.number(stored) || 0;
  return {
    width: either(TAG.shownWidth, TAG.storedWidth),
    height: heightFactor(descriptor) * either(TAG.shownHeight, TAG.storedHeight),
  };
}

export function readPictureDescriptor(descriptor: LocalSet): Description {
  const codecId = codecIn(descriptor);
  const { width, height } = displaySizeIn(descriptor);
  const shape = descriptor.ratio(TAG.shape);
  const layout = descriptor.number(TAG.layout);
  const isInterlaced = layout === LAYOUT.SEPARATE_FIELDS || layout === LAYOUT.MIXED_FIELDS;
  const margins = (whole: number, part: number, offset: number) => {
    // ProRes and H.264 decoders crop their own padding, so only a picture larger than the display size is cropped.
    const rest = part > 0 ? Math.max(whole - part, 0) : 0;
    return [Math.min(offset, rest), Math.max(rest - offset, 0)];
  };
  return {
    codecId,
    codec: codecId === 'h264' || codecId === 'prores' ? codecId : null,
    tags: tagsIn(descriptor),
    warnings: [],
    fieldOrder: isInterlaced ? (descriptor.number(TAG.firstField) === 2 ? 'bottom' : 'top') : undefined,
    impliedAspect: shape && width && height ? reduced([shape[0] * height, shape[1] * width]) : undefined,
    crop(decoded) {
      const [left, right] = margins(decoded.width, width, descriptor.number(TAG.shownLeft) ?? 0);
      const topOffset = heightFactor(descriptor) * (descriptor.number(TAG.shownTop) ?? 0);
      const [top, bottom] = margins(decoded.height, height, topOffset);
      return { left, top, right, bottom };
    },
  };
}

/** The MPEG and ProRes mappings signal frame wrapping in their labels. Other mappings are assumed to use it. */
export function isFrameWrapped(descriptor: LocalSet): boolean {
  return !/^0d01030102(1c|(04|0f|10)..)(?!01)/.test(descriptor.label(TAG.wrapping));
}
