import { uniqueWarnings, warning, type Diagnostic } from '../../errors.js';
import { openAudioTrack } from '../audio/audio-track.js';
import type { ClipInfo, TrackChoice } from './clip.js';
import { tracksOf, type Container } from '../containers/container.js';
import { describeViewing } from '../metadata/details.js';
import { extractTracks } from './extract-tracks.js';
import type { SystemDecoderApi } from '../system-decoder/api.js';
import { programmeTitle, type Chapter, type Programme, type TrackInfo } from '../metadata/inventory.js';
import type { LocalClip } from './local-clip.js';
import { openVideo, type OpenedVideo } from './open-video.js';
import { DISCONTINUITY_WARNING, rejectAsInputError, withInputErrors } from '../checks/input-errors.js';
import { VIDEO_REPLACED, unlistedWarnings } from './unlisted.js';
import { withFieldsWoven } from './woven-clip.js';
import type { Bytes } from '../io/source.js';

/** Audio is stored up to this long after its video. */
const SURVEY_MARGIN_SECONDS = 2;

function numbered({ tracks }: Container): TrackInfo[] {
  const counts: Record<string, number> = {};
  return tracks.map(({ info: { kind, ...rest } }) => ({
    kind,
    number: (counts[kind] = (counts[kind] ?? 0) + 1),
    ...rest,
  }));
}

function chaptersOf({ chapters }: Container, fileEnd: number): Chapter[] {
  return chapters.map(({ start, end, title }, i) => ({
    start,
    end: end ?? chapters[i + 1]?.start ?? Math.max(Number(fileEnd.toFixed(6)), start),
    title,
  }));
}

function choiceWarnings(container: Container, videoTrack: number, programme?: Programme): Diagnostic[] {
  const { programmes } = container;
  const videos = tracksOf(container, 'video', programme);
  const how = (flag: string) => `To use another, choose it in the Clip panel, or use ${flag}.`;
  return uniqueWarnings([
    programmes.length > 1 &&
      warning(
        'programme-chosen',
        `The stream has ${programmes.length} programmes, and number ${programmeTitle(programme!)} is used. ${how('--programme')}`,
      ),
    videos.length > 1 &&
      warning(
        'video-track-chosen',
        `There are ${videos.length} video tracks, and only track ${videoTrack} is used. ${how('--video-track')}`,
      ),
  ]);
}

export async function clipOf(opened: OpenedVideo, name: string, choice: TrackChoice): Promise<LocalClip> {
  const { container, chosen, programme, video, reader, hasDiscontinuities } = opened;
  const { picture, viewing, list, systemFrames } = video;
  const tracks = numbered(container);
  const audioTracks = [];
  for (const track of choice.framesOnly || choice.withoutAudio ? [] : tracksOf(container, 'audio', programme)) {
    const index = container.tracks.indexOf(track);
    const audioTrack = await openAudioTrack(track, tracks[index], reader);
    audioTracks.push(audioTrack);
    tracks[index] = audioTrack.info;
  }
  const at = container.tracks.indexOf(chosen);
  const { width, height, codec } = picture;
  tracks[at] = { width, height, ...tracks[at], codec, ...describeViewing(viewing) };
  const { programmes, timecode, created, tags } = container;
  const warnings = [
    ...container.warnings,
    ...(choice.videoTrack ? [] : choiceWarnings(container, tracks[at].number, programme)),
    ...picture.warnings,
    ...(hasDiscontinuities ? [DISCONTINUITY_WARNING] : []),
  ];
  const info: ClipInfo = {
    name,
    container: container.name,
    ...picture,
    bytes: opened.bytes,
    cutOff: container.isCutOff(),
    audio: audioTracks.map(({ info: { channels = 0, sampleRate = 0 }, reader }) => ({
      codec: reader?.codec ?? null,
      channels,
      sampleRate,
    })),
    inventory: {
      tracks,
      programmes: programmes.map((one) => ({ ...one, tracks: [...one.tracks] })),
      chapters: chaptersOf(container, picture.origin + (picture.duration ?? 0)),
      timecode,
      created,
      tags,
    },
    details: {
      viewing,
      storedTags: container.storedTags ?? new Map(),
      tracks: container.tracks.map(({ details }) => details ?? {}),
      programme: programme?.number ?? null,
      hasDiscontinuities,
      demuxer: container.demuxer,
    },
    videoTrack: tracks[at].number,
    warnings: uniqueWarnings(warnings),
  };
  async function surveyed(from: number, until: number, onProgress: (share: number) => void): Promise<LocalClip> {
    const start = await reader!.positionBefore(from > 0 ? from + picture.origin : -Infinity);
    const end = await reader!.positionJustAfter(until + picture.origin + SURVEY_MARGIN_SECONDS);
    for await (const position of container.survey!(programme!.number, start, end))
      onProgress((position - start) / (end - start));
    return clipOf(opened, name, choice);
  }
  return withFieldsWoven({
    info,
    audioTracks,
    attachment: (number) => tracksOf(container, 'attachment')[number - 1].content!(),
    subtitles: (number) => tracksOf(container, 'subtitle')[number - 1].subtitles?.(),
    extract: container.extract && ((request) => withInputErrors(extractTracks(container.extract!, reader!, request))),
    surveyed: container.survey && ((...range) => surveyed(...range).catch(rejectAsInputError)),
    unlisted: () => [
      ...unlistedWarnings(container, tracks.length, programme),
      ...(reader?.stream.isReplaced?.() ? [VIDEO_REPLACED] : []),
    ],
    frames: (request, signal) => withInputErrors(video.frames(request, signal)),
    systemFrames: systemFrames && ((request) => withInputErrors(systemFrames(request))),
    list: list && ((from) => withInputErrors(list(from))),
    timeline: () => video.timeline().catch(rejectAsInputError),
    canApproximate: video.canApproximate,
    close() {},
  });
}

export async function openDemuxed(bytes: Bytes, name: string, choice: TrackChoice, systemDecoder?: SystemDecoderApi) {
  return clipOf({ ...(await openVideo(bytes, choice, systemDecoder)), bytes: bytes.size }, name, choice);
}
