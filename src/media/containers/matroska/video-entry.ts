// The Video element of a TrackEntry (RFC 9559, 5.1.4.1.28).
import { ascii } from '../../../bytes/bytes.js';
import type { Tags } from '../../../conversion/tags.js';
import type { Orientation } from '../../../picture/orientation.js';
import type { Codec } from '../../bitstream/bitstream.js';
import { UNSPECIFIED, tagsFromCicp } from '../../metadata/cicp.js';
import type { Ratio } from '../../clip/clip.js';
import type { Viewing } from '../../metadata/details.js';
import { reduced } from '../../metadata/frame-rate.js';
import { fieldOrderOf, orientationOf, readDolbyVision, tryRead, type Crop, type Description } from '../container.js';
import { videoCodecOf } from '../mp4/sample-entry.js';
import type { ContentEncoding } from './content-encoding.js';
import { ID, INTERLACED, SITING, type Master } from './ebml.js';

const CODECS = new Map<string, Codec>([
  ['V_MPEGH/ISO/HEVC', 'hevc'],
  ['V_MPEG4/ISO/AVC', 'h264'],
  ['V_AV1', 'av1'],
  ['V_VP9', 'vp9'],
  ['V_VP8', 'vp8'],
]);
/** The offset of the FourCC in CodecPrivate, for codec IDs that wrap another format. */
const WRAPPED_AT = new Map(Object.entries({ 'V_MS/VFW/FOURCC': 16, V_QUICKTIME: 4, V_PRORES: 0 }));
export const DISPLAY_UNIT = { PIXELS: 0, RATIO: 3, UNKNOWN: 4 };
/** The StereoMode values whose two views divide the width, and those that divide the height. */
export const STEREO = { across: [1, 8, 9, 11], down: [2, 3, 6, 7] };
const RANGE = { broadcast: 1, full: 2 };
/** The key is ChromaSitingHorz, then ChromaSitingVert. */
const SITINGS: Record<string, string> = {
  [`${SITING.collocated},${SITING.half}`]: 'left',
  [`${SITING.collocated},${SITING.collocated}`]: 'topleft',
  [`${SITING.half},${SITING.half}`]: 'center',
  [`${SITING.half},${SITING.collocated}`]: 'top',
};

function readColour(colour: Master): Partial<Tags> {
  const code = (id: number) => colour.unsigned(id) ?? UNSPECIFIED;
  const range = colour.unsigned(ID.range);
  const mastering = colour.master(ID.mastering);
  const chromaticities = Array.from({ length: 8 }, (_, i) => mastering.float(ID.redX + i) ?? 0);
  return {
    ...tagsFromCicp(
      code(ID.primaries),
      code(ID.transfer),
      code(ID.matrix),
      range === RANGE.broadcast || range === RANGE.full ? range === RANGE.full : undefined,
    ),
    siting: SITINGS[`${colour.unsigned(ID.sitingAcross)},${colour.unsigned(ID.sitingDown)}`] ?? null,
    maxCll: colour.unsigned(ID.maxCll),
    maxFall: colour.unsigned(ID.maxFall),
    masteringPeak: mastering.float(ID.luminanceMax),
    masteringBlack: mastering.float(ID.luminanceMin),
    masteringChromaticities: chromaticities.some(Boolean) ? chromaticities : null,
  };
}

/** The display size defaults to the picture size, which means square pixels. */
function readAspect(video: Master, { left, top, right, bottom }: Crop): Ratio | undefined {
  const unit = video.unsigned(ID.displayUnit) ?? DISPLAY_UNIT.PIXELS;
  const mode = video.unsigned(ID.stereoMode) ?? 0;
  const width = (video.unsigned(ID.pixelWidth) ?? 0) - left - right;
  const height = (video.unsigned(ID.pixelHeight) ?? 0) - top - bottom;
  const displaySize = (id: number, fallback: number, doubling: number[]) =>
    (video.unsigned(id) ?? 0) * (doubling.includes(mode) ? 2 : 1) || (unit === DISPLAY_UNIT.PIXELS ? fallback : 0);
  const across = displaySize(ID.displayWidth, width, STEREO.across);
  const down = displaySize(ID.displayHeight, height, STEREO.down);
  if (unit === DISPLAY_UNIT.UNKNOWN || Math.min(across, down, width, height) <= 0) return undefined;
  // Tools that add a crop do not update the display size.
  const isUncropped = across === width + left + right && down === height + top + bottom;
  return isUncropped ? [1, 1] : reduced([across * height, down * width]);
}

export function readOrientation(entry: Master): Orientation {
  const projection = entry.master(ID.video).master(ID.projection);
  const isFlat = !projection.unsigned(ID.projectionType);
  const [yaw, pitch, roll] = [ID.yaw, ID.pitch, ID.roll].map(
    (id) => (((isFlat && projection.float(id)) || 0) * Math.PI) / 180,
  );
  // A yaw or pitch of 180° is a flip. Roll is applied afterwards, anticlockwise.
  const [x, y] = [yaw, pitch].map((angle) => (Math.cos(angle) < -0.5 ? -1 : 1));
  const cos = Math.cos(roll);
  const sin = -Math.sin(roll);
  return orientationOf([x * cos, x * sin, -y * sin, y * cos]);
}

function readViewing(video: Master): Viewing {
  const projection = video.master(ID.projection);
  const type = projection.unsigned(ID.projectionType);
  const stereoMode = video.unsigned(ID.stereoMode);
  const pose = [ID.yaw, ID.pitch, ID.roll].map((id) => projection.float(id) ?? 0);
  return {
    ...(stereoMode && { stereoMode }),
    ...(type && { projection: { type, pose, body: projection.bytes(ID.projectionPrivate)?.slice() ?? null } }),
  };
}

export function codecOf(entry: Master): Pick<Description, 'codecId' | 'codec'> {
  const id = entry.text(ID.codecId);
  const record = entry.bytes(ID.codecPrivate);
  const wrappedAt = WRAPPED_AT.get(id);
  const inner = wrappedAt !== undefined && record?.length ? ascii(record, wrappedAt, 4) : null;
  const isProres = inner === null ? id === 'V_PRORES' : videoCodecOf(inner) === 'prores';
  return { codecId: inner ?? id, codec: isProres ? 'prores' : (CODECS.get(id) ?? null) };
}

export function readVideoEntry(entry: Master, encoding: ContentEncoding): Description {
  const video = entry.master(ID.video);
  const [left, top, right, bottom] = [ID.cropLeft, ID.cropTop, ID.cropRight, ID.cropBottom].map(
    (id) => video.unsigned(id) ?? 0,
  );
  const crop = { left, top, right, bottom };
  const found: Description = {
    ...codecOf(entry),
    configRecord: encoding.isEncrypted ? undefined : encoding.codecPrivate(),
    tags: readColour(video.master(ID.colour)),
    warnings: [],
    encrypted: encoding.isEncrypted,
    pixelAspect: readAspect(video, crop),
    crop: () => crop,
    viewing: readViewing(video),
  };
  if (video.unsigned(ID.flagInterlaced) === INTERLACED) found.fieldOrder = fieldOrderOf(video.unsigned(ID.fieldOrder));
  for (const mapping of entry.masters(ID.blockAdditionMapping)) {
    const record = mapping.bytes(ID.blockAddIdExtraData);
    if (record && /^dv[cvw]C$/.test(mapping.text(ID.blockAddIdType)))
      found.dolbyVision = tryRead('The Dolby Vision record', found.warnings, () => readDolbyVision(record));
  }
  return found;
}
