import { withDolbyLevels, type DolbyVision } from '../../conversion/dolby-vision.js';
import { uniqueWarnings, warning } from '../../errors.js';
import { formatSize } from '../../wording.js';
import { pictureFormatOf, type Sequence } from '../bitstream/facts.js';
import { SIDE_DATA_KINDS } from '../bitstream/side-data.js';
import { ALPHA_IGNORED } from '../checks/input-errors.js';
import type { ClipInfo, Ratio } from '../clip/clip.js';
import type { Description, VideoStream } from '../containers/container.js';
import type { Viewing } from '../metadata/details.js';
import { overlayTags, resolveTags } from '../metadata/resolve-tags.js';
import { cropWindow } from './crop.js';
import { codedFieldOf, fieldOrderAt, type VideoTrack } from './video-track.js';

function dolbyVisionOf({ format, facts, dolby }: VideoTrack): DolbyVision | null {
  const record = format.description.dolbyVision;
  const levels = dolby?.first.levels ?? null;
  if (record) {
    const { profile, compatibility } = record;
    return { profile, levels, hasBaseLayer: profile !== 5 && (compatibility !== 0 || profile < 10) };
  }
  if (!facts.dolbyVision) return null;
  // A remux can lose the configuration record. Only IPT has Dolby Vision data on untagged, full-range video.
  const { transfer, range } = overlayTags(format.description.tags, facts.sequence.tags);
  const isIpt = dolby?.header.isIpt ?? (transfer === null && range === 'full');
  const profile = format.bitstream.codec === 'av1' ? 10 : isIpt ? 5 : dolby?.header.hasResidual ? 7 : 8;
  return { profile, levels, hasBaseLayer: !isIpt };
}

/** The container's value wins, because a remux can change it. But Matroska rounds it to whole pixels. */
function pixelAspectOf(description: Description, sequence: Sequence): Ratio {
  const inContainer = description.pixelAspect;
  const inBitstream = sequence.pixelAspect;
  if (!inContainer || !inBitstream) return inContainer ?? inBitstream ?? description.impliedAspect ?? [1, 1];
  const pixelsOff =
    Math.abs((inContainer[0] * inBitstream[1]) / (inContainer[1] * inBitstream[0]) - 1) *
    Math.min(sequence.width, sequence.height);
  return pixelsOff < 1 && inContainer[0] !== inContainer[1] ? inBitstream : inContainer;
}

export function viewingOf({ format: { description }, facts }: VideoTrack): Viewing {
  const { appleBoxes, ...rest } = description.viewing ?? {};
  // With a second layer, Apple's boxes describe the view that is dropped.
  return { ambient: facts.ambient, ...rest, appleBoxes: facts.hasSecondLayer ? undefined : appleBoxes };
}

interface Headers
  extends
    Pick<VideoStream, 'rotation' | 'flip' | 'warnings'>,
    Pick<ClipInfo, 'codec' | 'fieldOrder' | 'dolbyVision' | 'sideData'> {
  readonly description: Description;
  readonly facts: VideoTrack['facts'];
  /** The container's colour tags override the bitstream's. */
  readonly trustsContainer?: boolean;
}

export function describePicture(headers: Headers) {
  const { codec, description, facts, fieldOrder, dolbyVision, rotation, flip } = headers;
  const { sequence } = facts;
  const { depth, chroma } = pictureFormatOf(sequence);
  const crop = description.crop?.(sequence);
  const { width, height } = cropWindow({ ...sequence, chroma, interlaced: fieldOrder !== null }, crop);
  const resolvedTags = resolveTags(description.tags, facts, headers.trustsContainer);
  const tags = resolvedTags.tagsAt(facts);
  // The container can declare Dolby Vision without any frame having it.
  const sideData = SIDE_DATA_KINDS.filter(
    (kind) => headers.sideData.includes(kind) || (kind === 'dolbyVision' && dolbyVision),
  );
  const warnings = [
    ...headers.warnings,
    ...description.warnings,
    ...resolvedTags.warnings,
    (width < sequence.width || height < sequence.height) &&
      warning('container-crop', `The container crops the ${formatSize(sequence)} picture to ${width}×${height}.`),
    sequence.alpha && ALPHA_IGNORED,
    facts.hasSecondLayer &&
      warning('second-layer-ignored', 'The video has a second layer, for stereo 3D or alpha. It is ignored.'),
  ];
  return {
    codec,
    width,
    height,
    depth,
    chroma,
    monochrome: sequence.chroma === '400',
    fieldOrder,
    rotation,
    flip,
    pixelAspect: pixelAspectOf(description, sequence),
    tags: withDolbyLevels(tags, dolbyVision),
    dolbyVision,
    sideData,
    warnings: uniqueWarnings(warnings),
  } satisfies Partial<ClipInfo>;
}

const MID_GOP = warning(
  'starts-mid-gop',
  'The video starts between key frames. The frames before the first key frame cannot be decoded, and are left out.',
);

export function describeVideoTrack(track: VideoTrack) {
  const { facts, format, reader, scans } = track;
  const picture = describePicture({
    ...reader.stream,
    codec: format.bitstream.codec,
    description: format.description,
    facts,
    fieldOrder: fieldOrderAt(facts, format, scans),
    dolbyVision: dolbyVisionOf(track),
    sideData: track.sideData,
  });
  const warnings = track.startsInMidGop ? [...picture.warnings, MID_GOP] : picture.warnings;
  return {
    ...picture,
    warnings,
    ...(facts.sequence.separateFields && { firstCodedField: codedFieldOf(facts) ?? 'top' }),
  };
}
