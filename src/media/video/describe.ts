// What a video track's headers say of its picture.
import { withDolbyLevels, type DolbyVision } from '../../conversion/dolby-vision.js';
import type { ClipInfo, Ratio } from '../clip.js';
import type { Viewing } from '../details.js';
import { ruleOnTags } from '../tag-ruling.js';
import { cropWindow } from './crop.js';
import { fieldOrderAt, type VideoTrack } from './video-track.js';

function dolbyVisionOf(
  { format, facts, dolby }: VideoTrack,
  { transfer, range }: ClipInfo['tags'],
): DolbyVision | null {
  const record = format.description.dolbyVision;
  const levels = dolby?.first.levels ?? null;
  if (record) {
    const { profile, compatibility } = record;
    return { profile, levels, hasBaseLayer: profile !== 5 && (compatibility !== 0 || profile < 10) };
  }
  if (!facts.dolbyVision) return null;
  // A remux can lose the record. Only IPT has Dolby's data on an untagged, full-range picture.
  const isIpt = dolby?.header.isIpt ?? (transfer === null && range === 'full');
  const profile = format.bitstream.codec === 'av1' ? 10 : isIpt ? 5 : dolby?.header.hasResidual ? 7 : 8;
  return { profile, levels, hasBaseLayer: !isIpt };
}

/** The container's wins, since it is what a remux changes. But Matroska rounds it to whole pixels of the picture. */
function pixelAspectOf({ format: { description }, facts: { sequence } }: VideoTrack): Ratio {
  const [outer, inner] = [description.pixelAspect, sequence.pixelAspect];
  if (!outer || !inner) return outer ?? inner ?? description.impliedAspect ?? [1, 1];
  const pixelsOff =
    Math.abs((outer[0] * inner[1]) / (outer[1] * inner[0]) - 1) * Math.min(sequence.width, sequence.height);
  return pixelsOff < 1 && outer[0] !== outer[1] ? inner : outer;
}

export function viewingOf({ format: { description }, facts }: VideoTrack): Viewing {
  const { appleBoxes, ...rest } = description.viewing ?? {};
  // With a second layer they describe the view that is left out.
  return { ambient: facts.ambient, ...rest, appleBoxes: facts.hasSecondLayer ? undefined : appleBoxes };
}

export function describePicture(track: VideoTrack) {
  const { facts, format, reader } = track;
  const { sequence } = facts;
  const { description } = format;
  const chroma = sequence.chroma === '400' ? '420' : sequence.chroma;
  const fieldOrder = fieldOrderAt(facts, format, track.scans);
  const { width, height } = cropWindow(
    { ...sequence, chroma, interlaced: fieldOrder !== null },
    description.crop?.(sequence),
  );
  const ruling = ruleOnTags(description.tags, facts);
  const tags = ruling.tagsAt(facts);
  const dolbyVision = dolbyVisionOf(track, tags);
  const notes = [
    ...reader.stream.notes,
    ...description.notes,
    ...ruling.notes,
    (width < sequence.width || height < sequence.height) &&
      `The container crops the ${sequence.width}×${sequence.height} picture to ${width}×${height}.`,
    sequence.alpha && 'The alpha channel is ignored.',
    facts.hasSecondLayer && "The video has a second layer, for the other eye's view or for alpha. It is left out.",
    sequence.separateFields && 'The stream holds each field as a picture of its own, and is converted that way.',
    track.startsInMidGop &&
      'The file starts in mid-GOP. The frames before its first key frame cannot be decoded, and are left out.',
  ];
  return {
    codec: format.bitstream.codec,
    width,
    height,
    depth: sequence.depth,
    chroma,
    monochrome: sequence.chroma === '400',
    fieldOrder,
    rotation: reader.stream.rotation,
    flip: reader.stream.flip,
    pixelAspect: pixelAspectOf(track),
    tags: withDolbyLevels(tags, dolbyVision),
    dolbyVision,
    hdr10Plus: Boolean(facts.hdr10Plus),
    notes: notes.filter((note) => typeof note === 'string'),
  } satisfies Partial<ClipInfo>;
}
