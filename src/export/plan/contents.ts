// Gives each inventory item a disposition, and collects the kept items for the muxer.
import { isHdr } from '../../color/transfers.js';
import { isDithered } from '../../conversion/conversion.js';
import { tracksIn } from '../../conversion/option-types.js';
import { TONE_CURVES } from '../../conversion/tone-curves.js';
import { UsageError } from '../../errors.js';
import type { TrackDetails, Viewing } from '../../media/metadata/details.js';
import {
  describeTrack,
  programmeTitle,
  trackTitle,
  type Chapter,
  type TrackInfo,
} from '../../media/metadata/inventory.js';
import type { FrameTimecode } from '../../media/metadata/timecode.js';
import { uprightSize } from '../../picture/orientation.js';
import { isSameSize, type Size } from '../../picture/picture.js';
import { formatSize, label } from '../../wording.js';
import { planAttachment } from './attachments.js';
import { planAudio, planJoined, type AudioCoding, type AudioSource } from './audio.js';
import { COPIED, KEEP_THE_SOURCE, detailsOf, isKept, keyOf, leftOut, omitted, unstorableIn } from './dispositions.js';
import { audioTracksOf, isInProgramme } from './dispositions.js';
import type { Disposition, Item, PlanContext } from './dispositions.js';
import { FORMATS, isMatroska } from './formats.js';
import type { MasteringDisplay } from './hdr10.js';
import { keptApart, planJoins, speakerNamed } from './joined-audio.js';
import { planChapters, planTimecode } from './marks.js';
import { planSideData, type SideDataPlan } from './side-data.js';
import { planSubtitles, type SubtitleCoding } from './subtitles.js';
import { planDate, planTags, type KeptTag } from './tags.js';
import { planViewing } from './viewing.js';

export interface KeptTrack {
  readonly info: TrackInfo;
  readonly details: TrackDetails;
  readonly tags: readonly KeptTag[];
}

export type KeptAudio = KeptTrack & AudioCoding;
export type KeptSubtitles = KeptTrack & SubtitleCoding;

/** The input tracks that an output track is made of. */
export const sourcesOf = (track: KeptAudio): readonly AudioSource[] => track.joined ?? [track];

export interface Contents {
  readonly items: readonly Item[];
  readonly video: KeptTrack;
  /** In the output's order. */
  readonly audio: readonly KeptAudio[];
  readonly subtitles: readonly KeptSubtitles[];
  readonly sideData: SideDataPlan;
  readonly attachments: readonly TrackInfo[];
  readonly chapters: readonly Chapter[];
  readonly timecode: FrameTimecode | null;
  readonly created: string | null;
  readonly tags: readonly KeptTag[];
  readonly viewing: Viewing;
  readonly display: MasteringDisplay | null;
}

/** Motion, exposure and lens data from Apple, Android, Google, GoPro, DJI and Canon cameras. */
const SENSOR_CODECS = ['mebx', 'mett', 'camm', 'gpmd', 'fdsc', 'djmd', 'dbgi', 'CTMD'];
const isSensorTrack = ({ kind, codec }: TrackInfo) => kind === 'data' && SENSOR_CODECS.includes(codec);
const SENSOR_DATA = omitted('Sensor data is not copied, which does not affect the video or audio.', KEEP_THE_SOURCE);

function checkChosenAudio({ info, options }: PlanContext): void {
  const numbers = audioTracksOf(info).map(({ number }) => number);
  const missing = options.audioTracks?.flatMap(tracksIn).find((number) => !numbers.includes(number));
  if (missing === undefined) return;
  const others =
    numbers.length > 0 ? `Use ${numbers.join(' or ')}.` : 'The clip has no audio, so remove --audio-tracks.';
  throw new UsageError('no-such-track', `This video has no audio track ${missing}. ${others}`);
}

function lostRoles({ roles = [], name }: TrackInfo, { container }: PlanContext): string | null {
  if (container === 'ts' && (name || roles.some((role) => !role.endsWith('Impaired'))))
    return ".ts cannot store the track's name or role. Use .mkv to keep them.";
  const lost = isMatroska(container) ? [] : roles.filter((role) => role === 'original' || role === 'descriptions');
  return lost.length > 0 ? `.${container} has no flag for "${lost.join('" or "')}". Use .mkv to keep it.` : null;
}

/** A caveat makes a kept item a warning. */
function withCaveat(disposition: Disposition, added: string | null): Disposition {
  if (disposition.action === 'left out' || !added) return disposition;
  const caveat = `${disposition.caveat ?? ''} ${added}`.trim();
  return disposition.action === 'copied' ? { ...disposition, caveat } : { ...disposition, caveat, isExpected: false };
}

function videoDisposition(context: PlanContext): Disposition {
  const { info, codec, conversion, framing, clock, fieldOrder, fallbackChroma, usesLut } = context;
  const { source, target, highlights, sdrCurve } = conversion;
  const isCurved = !isHdr(target) && isHdr(source) && highlights === 'rolloff' && !usesLut;
  const upright = (size: Size) => formatSize(uprightSize(size, conversion));
  const as = [
    FORMATS[codec].name,
    label(target.transfer) + (isCurved ? ` by ${TONE_CURVES[sdrCurve].label}` : ''),
    `${target.depth}-bit ${label(target.chroma)}`,
    isDithered(conversion) && 'dithered',
    clock.splitsFields ? 'deinterlaced' : fieldOrder && 'still interlaced',
    !isSameSize(framing.window, info) && `cropped to ${upright(framing.window)}`,
    !isSameSize(framing.window, framing.size) && `scaled to ${upright(framing.size)}`,
  ]
    .filter(Boolean)
    .join(', ');
  const mayChange = fallbackChroma && fallbackChroma !== target.chroma;
  const caveat = mayChange
    ? `It falls back to ${label(fallbackChroma)} if the browser's encoder does not preserve that chroma format.`
    : undefined;
  return { action: 're-encoded', as, caveat, isExpected: true };
}

export function planContents(context: PlanContext): Contents {
  checkChosenAudio(context);
  const { info, container, options, audience } = context;
  const { inventory } = info;
  const timecode = planTimecode(context);
  const chapters = planChapters(context);
  const date = planDate(context);
  const { items: viewingItems, viewing, display } = planViewing(context);
  const trackItems: Item[] = [];
  const tagItems: Item[] = [];

  const record = (track: TrackInfo, action: Disposition): KeptTrack | null => {
    const name = `${trackTitle(track)} (${describeTrack(track, inventory)})`;
    trackItems.push({ ...withCaveat(action, lostRoles(track, context)), key: keyOf(track), name, group: track.kind });
    if (!isKept(action)) return null;
    const details = detailsOf(track, context);
    const repeats = { timecode: timecode?.item, ...(track.tags.title === track.name && { title: COPIED }) };
    const tags = planTags({ tags: track.tags, storedTags: details.storedTags, key: keyOf(track), repeats }, context);
    tagItems.push(...tags.items);
    return { info: track, details, tags: tags.kept };
  };
  const unstorable = unstorableIn(context);
  const howToChoose = (flag: string) => (audience === 'cli' ? `use ${flag}` : 'choose it in the Clip panel');
  /** The tracks of one kind that remain after dropping sensor tracks, other programmes', and those that the output cannot store. */
  const candidates = (wanted: TrackInfo['kind']) =>
    inventory.tracks.filter((track) => {
      if (track.kind !== wanted) return false;
      const isAudio = wanted === 'audio';
      if (isSensorTrack(track)) {
        trackItems.push({ ...SENSOR_DATA, key: keyOf(track), name: trackTitle(track), group: 'camera sensor track' });
      } else if (!isInProgramme(track, info)) {
        const hint = `To convert that programme, ${howToChoose('--programme')}.`;
        record(track, omitted('It belongs to another programme.', hint));
      } else if (!unstorable || wanted === 'video' || (isAudio && container !== 'y4m')) return true;
      else
        record(track, isAudio && options.audio === 'none' ? omitted(unstorable.reason, unstorable.hint) : unstorable);
      return false;
    });

  const [video] = candidates('video').flatMap((track) => {
    const hint = `To convert this one, ${howToChoose('--video-track')}.`;
    const unused = omitted('Only one video track is converted at a time.', hint);
    return record(track, track.number === info.videoTrack ? videoDisposition(context) : unused) ?? [];
  });

  const joins = container === 'y4m' ? [] : planJoins(info, options);
  const audio = candidates('audio').flatMap((track): KeptAudio | [] => {
    const isRead = Boolean(info.audio[audioTracksOf(info).indexOf(track)].codec);
    const join = joins.find(({ tracks }) => tracks.includes(track));
    const { coding, ...action } = (join && planJoined(join, context)) ?? planAudio(track, isRead, context);
    const kept = record(track, withCaveat(action, join ? null : keptApart(track, context)));
    if (!kept || !coding) return [];
    if (!coding.joined) return { ...kept, ...coding };
    if (track !== join!.tracks[0]) return [];
    // The first track's name and layout describe only its own channel.
    const whole = { ...track, channels: coding.joined.length, name: speakerNamed(track) ? null : track.name };
    return { ...kept, ...coding, info: whole, details: { ...kept.details, layoutBoxes: undefined } };
  });
  const order = options.audioTracks?.flatMap(tracksIn) ?? [];
  audio.sort((a, b) => order.indexOf(a.info.number) - order.indexOf(b.info.number));

  const subtitles = candidates('subtitle').flatMap((track) => {
    const { remuxAs, convertTo, ...action } = planSubtitles(track, context);
    const kept = record(track, action);
    return kept && remuxAs ? { ...kept, remuxAs, convertTo } : [];
  });

  const sideData = planSideData(context);
  if (sideData.listed.includes('captions')) trackItems.push(sideData.captions);

  const timecodeTrack = inventory.tracks.find((track) => detailsOf(track, context).timecode);
  for (const track of candidates('data')) {
    const { holdsChapters } = detailsOf(track, context);
    const isContentKept = track === timecodeTrack ? timecode?.kept : holdsChapters && chapters.kept.length > 0;
    const isListed = (track === timecodeTrack && timecode) || holdsChapters;
    const lost = isListed
      ? omitted('The data that it carries is left out.', KEEP_THE_SOURCE)
      : leftOut('Timed data cannot be copied. The video and audio are not affected.', KEEP_THE_SOURCE);
    // Its content is written afresh, so its own tags are not listed.
    record({ ...track, tags: {} }, isContentKept ? COPIED : lost);
  }

  const losesSubtitles = subtitles.length === 0 && inventory.tracks.some(({ kind }) => kind === 'subtitle');
  const attachments: TrackInfo[] = [];
  let bytes = 0;
  for (const track of candidates('attachment')) {
    if (!record(track, planAttachment(track, losesSubtitles, bytes, context))) continue;
    attachments.push(track);
    bytes += track.bytes ?? 0;
  }

  const repeats = { timecode: timecode?.item, creation_time: date ?? undefined };
  const tags = planTags({ tags: inventory.tags, storedTags: info.details.storedTags, key: '', repeats }, context);
  const reason = container === 'ts' ? 'The output is programme 1, with no name.' : 'Only MPEG-TS has programmes.';
  const programmes = inventory.programmes.map((programme) => ({
    ...omitted(reason, KEEP_THE_SOURCE),
    key: `programme ${programme.number}`,
    name: programmeTitle(programme),
    group: 'programme',
  }));
  const marks = [timecode?.item, date].flatMap((item) => item ?? []);
  return {
    items: [trackItems, viewingItems, marks, chapters.items, tags.items, tagItems, programmes].flat(),
    video,
    audio,
    subtitles,
    sideData,
    attachments,
    chapters: chapters.kept,
    timecode: timecode?.kept ?? null,
    created: date && isKept(date) ? inventory.created : null,
    tags: tags.kept,
    viewing,
    display,
  };
}
