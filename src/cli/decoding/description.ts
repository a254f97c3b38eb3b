// Maps ffprobe's output to our descriptions of files and tracks.
import type { DolbyVision } from '../../conversion/dolby-vision.js';
import type { Tags } from '../../conversion/tags.js';
import { warning } from '../../errors.js';
import { SIDE_DATA_KINDS, type SideDataKind } from '../../media/bitstream/side-data.js';
import { UNSPECIFIED, tagsFromCicp } from '../../media/metadata/cicp.js';
import type { Ratio } from '../../media/clip/clip.js';
import { isoDate, orientationOf } from '../../media/containers/container.js';
import { languageOf } from '../../media/containers/languages.js';
import type { SystemFileInfo, SystemVideoInfo } from '../../media/system-decoder/api.js';
import type { TextTags, TrackKind } from '../../media/metadata/inventory.js';
import { overlayTags } from '../../media/metadata/resolve-tags.js';
import { fractionIn, type ProbedFile, type ProbedFrame, type ProbedPicture, type ProbedStream } from './ffprobe.js';
import type { Layout } from './pixel-formats.js';

/** ffprobe's names, indexed by their codes in ITU-T H.273. */
const NAMES = {
  color_primaries: '- bt709 - - bt470m bt470bg smpte170m smpte240m film bt2020 smpte428 smpte431 smpte432',
  color_transfer:
    '- bt709 - - bt470m bt470bg smpte170m smpte240m linear log100 log316 iec61966-2-4 bt1361e iec61966-2-1 bt2020-10 bt2020-12 smpte2084 smpte428 arib-std-b67',
  color_space:
    'gbr bt709 - - fcc bt470bg smpte170m smpte240m ycgco bt2020nc bt2020c smpte2085 chroma-derived-nc chroma-derived-c ictcp',
};

const SIDE_DATA_NAMES: Partial<Record<SideDataKind, RegExp>> = {
  captions: /Closed Captions/,
  hdr10Plus: /SMPTE2094-40/,
  hdrVivid: /Vivid/,
};

const sideData = ({ side_data_list: list = [] }: ProbedPicture, name: RegExp) =>
  list.find(({ side_data_type: type }) => name.test(type));

export const isCroppedByContainer = (stream: ProbedStream): boolean => Boolean(sideData(stream, /^Frame Cropping/));

function tagsIn(picture: ProbedPicture): Partial<Tags> {
  const code = (key: keyof typeof NAMES) => {
    const at = NAMES[key].split(' ').indexOf(picture[key] ?? '');
    return at < 0 ? UNSPECIFIED : at;
  };
  const isFull = { pc: true, tv: false }[picture.color_range ?? ''];
  const display = sideData(picture, /^Mastering display/);
  const light = sideData(picture, /^Content light/);
  const figure = (value: string | number | undefined) => (value === undefined ? null : fractionIn(value));
  const points = ['red', 'green', 'blue', 'white_point'].flatMap((name) => [`${name}_x`, `${name}_y`]);
  return {
    ...tagsFromCicp(code('color_primaries'), code('color_transfer'), code('color_space'), isFull),
    siting: picture.chroma_location === 'unspecified' ? null : picture.chroma_location,
    masteringPeak: figure(display?.max_luminance),
    masteringBlack: figure(display?.min_luminance),
    masteringChromaticities: display?.red_x === undefined ? null : points.map((name) => fractionIn(display[name])),
    maxCll: figure(light?.max_content),
    maxFall: figure(light?.max_average),
  };
}

/** ffmpeg does not output the reshaping metadata, so Dolby Vision is detected but cannot be applied. */
function dolbyVisionIn(stream: ProbedStream, frame: ProbedFrame): DolbyVision | null {
  const record = sideData(stream, /^DOVI/);
  const rpu = sideData(frame, /^Dolby Vision Metadata/);
  if (!record && !rpu) return null;
  const isIpt = rpu ? rpu.vdr_rpu_profile === 0 : record?.dv_profile === 5;
  return { profile: Number(record?.dv_profile ?? (isIpt ? 5 : 8)), hasBaseLayer: !isIpt, levels: null };
}

function orientationIn(stream: ProbedStream, frame: ProbedFrame) {
  const text = (sideData(stream, /^Display Matrix/) ?? sideData(frame, /^3x3 displaymatrix/))?.displaymatrix;
  const [a = 1, b = 0, , c = 0, d = 1] = (String(text ?? '').match(/(?<= )-?\d+/g) ?? []).map(Number);
  return orientationOf([a, b, c, d]);
}

/** `frame` is the first frame. */
export function describeStream(
  stream: ProbedStream,
  frame: ProbedFrame,
  { depth, chroma, alpha, isRgb, isFullRange }: Layout,
): Omit<SystemVideoInfo, 'times' | 'keys' | 'lastDuration' | 'timescale' | 'discontinuities'> {
  const certainTags = { matrix: isRgb ? 'rgb' : null, range: isFullRange ? 'full' : null } as const;
  const tags = overlayTags(isRgb ? { range: 'full' } : {}, tagsIn(stream), tagsIn(frame), certainTags);
  const aspect = (stream.sample_aspect_ratio ?? '').split(':').map(Number) as unknown as Ratio;
  const pixelAspect = aspect.every(Boolean) ? aspect : undefined;
  return {
    ...orientationIn(stream, frame),
    codec: stream.codec_name!,
    sequence: { width: frame.width!, height: frame.height!, depth, chroma, alpha, tags, codecString: '', pixelAspect },
    certainTags,
    fieldOrder: frame.interlaced_frame ? (frame.top_field_first ? 'top' : 'bottom') : null,
    warnings: sideData(frame, /^ICC/) ? [warning('icc-ignored', 'The ICC profile is ignored.')] : [],
    sideData: SIDE_DATA_KINDS.filter((kind) => SIDE_DATA_NAMES[kind] && sideData(frame, SIDE_DATA_NAMES[kind])),
    dolbyVision: dolbyVisionIn(stream, frame),
  };
}

export const isVideo = ({ codec_type: type, disposition }: ProbedStream): boolean =>
  type === 'video' && !disposition?.attached_pic;

function kindOf(stream: ProbedStream): TrackKind {
  if (isVideo(stream)) return 'video';
  return stream.codec_type === 'audio' || stream.codec_type === 'subtitle' ? stream.codec_type : 'data';
}

function trackIn(stream: ProbedStream): SystemFileInfo['tracks'][number] {
  const { language = '', title, ...tags } = stream.tags ?? {};
  const { index, codec_name: codec = 'data', width, height, channels, sample_rate: rate, disposition } = stream;
  return {
    kind: kindOf(stream),
    id: index,
    codec: codec.replace(/^pcm_(u8|s16|s24|s32|f32)(le)?$/, 'pcm-$1'),
    language: languageOf(language),
    name: title ?? null,
    default: true,
    forced: disposition?.forced === 1,
    ...(isVideo(stream) && { width, height }),
    ...(channels && { channels, sampleRate: Number(rate) }),
    tags: tags as TextTags,
  };
}

export function describeFile(demuxer: string, { streams = [], chapters = [], format }: ProbedFile): SystemFileInfo {
  const tags = (format?.tags ?? {}) as TextTags;
  return {
    name: demuxer.replace(/_pipe$/, ''),
    demuxer,
    tracks: streams.map(trackIn),
    chapters: chapters.map((one) => ({
      start: Number(one.start_time),
      end: Number(one.end_time),
      title: one.tags?.title ?? null,
    })),
    timecode: tags.timecode ?? streams.map((stream) => stream.tags?.timecode).find(Boolean) ?? null,
    created: isoDate(tags.creation_time),
    tags,
  };
}
