// MP4, MOV, Matroska, WebM and MPEG-TS as a clip.
import { openAudioTrack } from './audio/audio-track.js';
import { cached } from './block-cache.js';
import type { ClipInfo, TrackChoice } from './clip.js';
import type { LocalClip } from './local-clip.js';
import type { Container } from './containers/container.js';
import { readContainer } from './containers/read-container.js';
import { supportedConfig } from './decoders/webcodecs.js';
import { viewingInWords } from './details.js';
import { extractTracks } from './extract-tracks.js';
import { programmeTitle, type Chapter, type Programme, type TrackInfo } from './inventory.js';
import { CLOCK_JUMPS, explained } from './refusals.js';
import type { Bytes } from './source.js';
import { chooseVideoTrack } from './video/choose-track.js';
import { decodeFrames } from './video/decode-frames.js';
import { describePicture, viewingOf } from './video/describe.js';
import { Reader } from './video/reader.js';
import { Timing } from './video/timing.js';
import { webConfigOf } from './video/tracked-decoder.js';
import { openVideoTrack } from './video/video-track.js';

const UNMEASURED = { duration: null, trimmed: false, indexed: false };

async function* explaining<T>(items: AsyncGenerator<T>): AsyncGenerator<T> {
  try {
    yield* items;
  } catch (error) {
    throw explained(error);
  }
}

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

function choiceNotes({ programmes, tracks }: Container, videoTrack: number, programme?: Programme): string[] {
  const videos = tracks.filter(({ video, info }) => video && (programme?.tracks.includes(info.id!) ?? true));
  const how = (flag: string) => `Choose another in the Clip panel, or with ${flag}.`;
  return [
    programmes.length > 1 &&
      `The stream has ${programmes.length} programmes, and number ${programmeTitle(programme!)} is used. ${how('--programme')}`,
    videos.length > 1 &&
      `There are ${videos.length} video tracks, and only track ${videoTrack} is used. ${how('--video-track')}`,
  ].filter((note) => typeof note === 'string');
}

async function open(bytes: Bytes, name: string, choice: TrackChoice): Promise<LocalClip> {
  const container = await readContainer(cached(bytes));
  const { track: chosen, programme } = await chooseVideoTrack(container, choice);
  const reader = new Reader(chosen.video!(), container.longestPause);
  const track = await openVideoTrack(reader);
  const picture = describePicture(track);
  const timing = await Timing.of(track);
  const { origin, frameRate } = timing;
  const length = choice.framesOnly ? UNMEASURED : await timing.measure(container.mayBeJoined);

  const tracks = numbered(container);
  const audioTracks = [];
  for (const [i, one] of choice.framesOnly ? [] : container.tracks.entries()) {
    if (one.info.kind !== 'audio' || programme?.tracks.includes(one.info.id!) === false) continue;
    audioTracks.push(await openAudioTrack(one, tracks[i], reader));
    tracks[i] = audioTracks.at(-1)!.info;
  }
  const at = container.tracks.indexOf(chosen);
  const viewing = viewingOf(track);
  tracks[at] = { width: picture.width, height: picture.height, ...tracks[at], ...viewingInWords(viewing) };
  const { programmes, timecode, created, tags } = container;
  const notes = [
    ...container.notes,
    ...(choice.videoTrack ? [] : choiceNotes(container, tracks[at].number, programme)),
    ...picture.notes,
    ...(reader.clock.jumps.length > 0 ? [CLOCK_JUMPS] : []),
  ];
  const info: ClipInfo = {
    name,
    container: container.name,
    ...picture,
    ...length,
    origin,
    frameRate,
    timescale: reader.stream.timescale,
    cutOff: container.isCutOff(),
    audio: audioTracks.map(({ info: { channels = 0, sampleRate = 0 }, reader }) => ({
      codec: reader?.codec ?? null,
      channels,
      sampleRate,
    })),
    inventory: {
      tracks,
      programmes,
      chapters: chaptersOf(container, origin + (length.duration ?? 0)),
      timecode,
      created,
      tags,
    },
    details: {
      viewing,
      storedTags: container.storedTags ?? new Map(),
      tracks: container.tracks.map(({ details }) => details ?? {}),
      programme: programme?.number ?? null,
      hasClockJumps: reader.clock.jumps.length > 0,
    },
    videoTrack: tracks[at].number,
    notes: [...new Set(notes)],
  };
  return {
    info,
    audioTracks,
    attachment: (number) => container.tracks.filter(({ info }) => info.kind === 'attachment')[number - 1].content!(),
    extract: container.extract && ((...wanted) => explaining(extractTracks(container.extract!, reader, ...wanted))),
    async *frames({ from, key, until = Infinity, approximate }, signal) {
      const request = { from: timing.onFileClock(from), key, until: until + origin };
      const decoding = { approximate, signal, step: timing.step };
      for await (const frame of explaining(decodeFrames(track, request, decoding)))
        yield { ...frame, time: frame.time - origin };
    },
    list: (from) => explaining(timing.list(from)),
    timeline: () => timing.timeline().catch((error) => Promise.reject(explained(error))),
    canApproximate: async () =>
      info.codec !== 'prores' &&
      (await supportedConfig(webConfigOf(track.format, { sequence: track.facts.sequence, tags: info.tags }), true)) !==
        null,
    close() {},
  };
}

export const openDemuxed = (bytes: Bytes, name: string, choice: TrackChoice): Promise<LocalClip> =>
  open(bytes, name, choice).catch((error) => Promise.reject(explained(error)));
