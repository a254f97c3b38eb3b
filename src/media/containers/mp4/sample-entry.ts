// Sample entries (ISO/IEC 14496-12, 8.5.2 and 12.1).
import { ascii } from '../../../bytes/bytes.js';
import { clamp } from '../../../color/vector.js';
import type { Size } from '../../../picture/picture.js';
import { Bits } from '../../bitstream/bits.js';
import type { Codec } from '../../bitstream/bitstream.js';
import { MASTERING, readLightLevel, readMastering } from '../../bitstream/facts.js';
import { UNSPECIFIED, tagsFromCicp } from '../../metadata/cicp.js';
import { reduced } from '../../metadata/frame-rate.js';
import { overlayTags } from '../../metadata/resolve-tags.js';
import { bareDescription, fieldOrderOf, readDolbyVision, tryRead, type Description } from '../container.js';
import { FULL_BOX_BITS, TWO_FIELDS, VISUAL_ENTRY_BYTES, type BoxReader } from './boxes.js';
import { readViewing } from './viewing.js';

/** Dolby Vision tracks use the ordinary codecs under other FourCCs. */
const VIDEO_CODECS: [RegExp, Codec][] = [
  [/^(hvc1|hev1|dvh1|dvhe)$/i, 'hevc'],
  [/^(avc[13]|dva1|dvav)$/i, 'h264'],
  [/^(av01|dav1)$/i, 'av1'],
  [/^vp09$/i, 'vp9'],
  [/^vp08$/i, 'vp8'],
  [/^ap(c[hnso]|4[hx])$/i, 'prores'],
];

export const videoCodecOf = (type: string): Codec | null =>
  VIDEO_CODECS.find(([names]) => names.test(type))?.[1] ?? null;

export function sizeOf(entry: BoxReader): Size {
  const fields = entry.bits.skip(24 * 8);
  return { width: fields.u(16), height: fields.u(16) };
}

/** `clap` gives the aperture's size, and how far its centre lies from the picture's. */
export function readAperture(bits: Bits): NonNullable<Description['crop']> {
  const [width, height, across, down] = [0, 1, 2, 3].map(() => (bits.u(32) | 0) / (bits.u(32) || 1));
  const margins = (whole: number, part: number, offset: number) => {
    const rest = part >= 1 ? Math.max(whole - Math.round(part), 0) : 0;
    const before = clamp(Math.floor(rest / 2 + offset), 0, rest);
    return [before, rest - before];
  };
  return (decoded) => {
    const [left, right] = margins(decoded.width, width, across);
    const [top, bottom] = margins(decoded.height, height, down);
    return { left, top, right, bottom };
  };
}

function readChild(child: BoxReader, found: Description): void {
  const { type, body, bits } = child;
  const add = (tags: Description['tags']) => (found.tags = overlayTags(found.tags, tags));
  if (type === 'colr' && ['nclx', 'nclc'].includes(ascii(body, 0, 4))) {
    const isQuickTime = ascii(body, 0, 4) === 'nclc';
    const primaries = bits.skip(32).u(16);
    const transfer = bits.u(16);
    const matrix = bits.u(16);
    // Some Android phones omit the range byte.
    const full = isQuickTime || !bits.bytesLeft ? undefined : bits.flag();
    // QuickTime has no identity matrix: 0 means unspecified.
    add(tagsFromCicp(primaries, transfer, matrix || (isQuickTime ? UNSPECIFIED : 0), full));
  } else if (type === 'vpcC' && body[0] === 1) {
    const subsampling = bits.skip(52).u(3);
    const full = bits.flag();
    const tags = tagsFromCicp(bits.u(8), bits.u(8), bits.u(8), full);
    // Muxers write 1 (top left) when the siting is unknown, so only 0 is trusted.
    found.tags = overlayTags({ ...tags, siting: subsampling === 0 ? 'left' : null }, found.tags);
  } else if (type === 'pasp') {
    const aspect = [bits.u(32), bits.u(32)] as const;
    if (aspect.every(Boolean)) found.pixelAspect = reduced(aspect);
  } else if (type === 'clap') found.crop = readAperture(bits);
  else if (type === 'mdcv') add(readMastering(bits));
  else if (type === 'clli') add(readLightLevel(bits));
  else if (type === 'SmDm') add(readMastering(bits.skip(FULL_BOX_BITS), MASTERING.fixedPoint));
  else if (type === 'CoLL') add(readLightLevel(bits.skip(FULL_BOX_BITS)));
  else if (['hvcC', 'avcC', 'av1C'].includes(type)) found.configRecord = body;
  else if (['dvcC', 'dvvC', 'dvwC'].includes(type)) found.dolbyVision = readDolbyVision(body);
  else if (type === 'fiel' && body[0] === TWO_FIELDS) found.fieldOrder = fieldOrderOf(body[1]);
  else if (type === 'sinf') found.encrypted = true;
  else found.viewing = readViewing(child, found.viewing);
}

/** A smaller difference between display and coded aspect ratios is padding or rounding. */
const MIN_STRETCH = 0.02;

/** `boxes` are a sample entry's children, or a HEIF item's properties. */
export function readVideoBoxes(type: string, boxes: readonly BoxReader[]): Description {
  const found = { ...bareDescription(type, videoCodecOf(type)), encrypted: type === 'encv' };
  for (const child of boxes) tryRead(`The video's ${child.type} box`, found.warnings, () => readChild(child, found));
  return found;
}

export function readVideoEntry(entry: BoxReader, displaySize: Size): Description {
  const found = readVideoBoxes(entry.type, entry.children(VISUAL_ENTRY_BYTES));
  const { width, height } = sizeOf(entry);
  const across = displaySize.width * height;
  const down = displaySize.height * width;
  const isStretched = across > 0 && down > 0 && Math.abs(across / down - 1) > MIN_STRETCH;
  if (isStretched && !found.crop && (displaySize.width === width || displaySize.height === height))
    found.impliedAspect = reduced([across, down]);
  return found;
}

/** Empty for QuickTime's version 2 entry, in which these fields are placeholders. */
export function readAudioEntry({ bits }: BoxReader): { channels?: number; sampleRate?: number } {
  const version = bits.skip(64).u(16);
  const channels = bits.skip(48).u(16);
  const sampleRate = bits.skip(48).u(16);
  return version < 2 && channels && sampleRate ? { channels, sampleRate } : {};
}
