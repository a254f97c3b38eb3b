// In Matroska (RFC 9559), Mediabunny writes no chapters, title or track tags, and only WebVTT subtitles. The header
// comes first and cannot grow, so a long video track name reserves space, and the header is rewritten at the end.
import { MkvOutputFormat, WebMOutputFormat } from 'mediabunny';
import { asciiBytes, bigEndian, joinAll, joinBytes } from '../../bytes/bytes.js';
import {
  ID,
  Master,
  SIZE_BYTES,
  bytesToHold,
  element,
  elementAt,
  masterElement,
  unsignedElement as unsigned,
} from '../../media/containers/matroska/ebml.js';
import type { Write } from '../environment.js';
import { hasQuality } from '../plan/formats.js';
import type { KeptTrack } from '../plan/contents.js';
import type { KeptTag } from '../plan/tags.js';
import { VIDEO_TRACK_ID, type Amender, type FinalMetadata, type Muxing } from './amending.js';
import { preSkipSeconds } from './matroska-audio.js';
import { amendedVideo } from './matroska-video.js';

/** Space for the fixed-size elements. */
const ROOM_BYTES = { file: 512, track: 64 };
const SUBTITLE_TRACK = 17;
const FLAG_DESCRIPTIONS = ID.flagHearingImpaired + 2;

const text = (id: number, value: string) => element(id, asciiBytes(value));
/** A Void element of this total size. */
const padding = (bytes: number) => element(ID.void, new Uint8Array(bytes - bytesToHold(ID.void) - SIZE_BYTES));
const without = (master: Master, ...unwanted: number[]) => master.elements((id) => !unwanted.includes(id));
const titleOf = ({ tags }: Muxing) => tags.find(({ name }) => name === 'title')?.value;
const tracksOf = ({ video, audio, subtitles }: Muxing): KeptTrack[] => [video, ...audio, ...subtitles];

function chapters({ chapters }: Muxing): Uint8Array[] {
  const atoms = chapters.map(({ start, end, title }, i) =>
    masterElement(ID.chapter, [
      unsigned(ID.chapterUid, i + 1),
      unsigned(ID.chapterStart, Math.round(start * 1e6) * 1e3),
      unsigned(ID.chapterEnd, Math.round(end * 1e6) * 1e3),
      title === null
        ? []
        : masterElement(ID.chapterDisplay, [text(ID.chapterString, title), text(ID.chapterLanguage, 'und')]),
    ]),
  );
  return atoms.length > 0 ? [masterElement(ID.chapters, [masterElement(ID.edition, atoms)])] : [];
}

/** Matroska's own tag names are upper case. Others, such as Apple's, are left unchanged. */
const tagNameOf = (name: string) => (/^\w+$/.test(name) ? name.toUpperCase() : name);

/** Mediabunny uses each track's number as its UID. */
function tags(muxing: Muxing, isWritten: (uid: number) => boolean): Uint8Array[] {
  const tag = (list: readonly KeptTag[], uid?: number) => {
    const simple = list.map(({ name, value }) =>
      masterElement(ID.simpleTag, [text(ID.tagName, tagNameOf(name)), text(ID.tagString, value)]),
    );
    const targets = masterElement(ID.targets, uid ? [unsigned(ID.tagTrackUid, uid)] : []);
    return list.length > 0 && (!uid || isWritten(uid)) ? [masterElement(ID.tag, [targets, ...simple])] : [];
  };
  const timecode = muxing.timecode ? [{ name: 'timecode', value: muxing.timecode.text }] : [];
  const all = [
    ...tag([...muxing.tags.filter(({ name }) => name !== 'title'), ...timecode]),
    ...tracksOf(muxing).flatMap((track, i) => tag(track.tags, VIDEO_TRACK_ID + i)),
  ];
  return all.length > 0 ? [masterElement(ID.tags, all)] : [];
}

function amendedEntry(entry: Master, muxing: Muxing, { hdr10, isSteady, description }: FinalMetadata): Uint8Array[] {
  const track = tracksOf(muxing)[entry.unsigned(ID.trackNumber)! - VIDEO_TRACK_ID];
  const subtitles = muxing.subtitles.find((one) => one === track);
  const flags = track.info.roles?.includes('descriptions') ? [unsigned(FLAG_DESCRIPTIONS, 1)] : [];
  if (subtitles && muxing.container === 'mkv') {
    const { codecId, header } = subtitles;
    const placeholderIds = [ID.trackType, ID.codecId, ID.codecPrivate, ID.audio, ID.seekPreRoll, ID.maxBlockAdditionId];
    const own = [unsigned(ID.trackType, SUBTITLE_TRACK), text(ID.codecId, codecId)];
    const codecPrivate = header.length > 0 ? [element(ID.codecPrivate, header)] : [];
    return [...without(entry, ...placeholderIds), ...flags, ...own, ...codecPrivate];
  }
  // Mediabunny labels all MPEG audio as layer 3.
  if (track.info.codec === 'mp2' && entry.text(ID.codecId) === 'A_MPEG/L3')
    return [...without(entry, ID.codecId), ...flags, text(ID.codecId, 'A_MPEG/L2')];
  const opusHeader = entry.text(ID.codecId) === 'A_OPUS' && entry.bytes(ID.codecPrivate);
  if (opusHeader && !entry.unsigned(ID.codecDelay)) {
    const delay = Math.round(1e9 * preSkipSeconds(opusHeader));
    return [...without(entry, ID.codecDelay), ...flags, unsigned(ID.codecDelay, delay)];
  }
  if (track !== muxing.video) return [entry.data, ...flags];
  const [frames, seconds] = muxing.clock.frameRate;
  return [
    ...without(entry, ID.name, ID.video, ...(description ? [ID.codecPrivate] : [])),
    ...(description ? [element(ID.codecPrivate, description)] : []),
    ...flags,
    ...(track.info.name ? [text(ID.name, track.info.name)] : []),
    // Mediabunny is not given the frame rate, because it would snap every frame to it.
    ...(isSteady ? [unsigned(ID.defaultDuration, Math.round((1e9 * seconds) / frames))] : []),
    amendedVideo(entry.master(ID.video), muxing, hdr10),
  ];
}

function seekHead(places: { id: number; position: number }[]): Uint8Array {
  const seek = ({ id, position }: (typeof places)[0]) =>
    masterElement(ID.seek, [element(ID.seekId, bigEndian(4, id)), element(ID.seekPosition, bigEndian(8, position))]);
  return masterElement(ID.seekHead, places.map(seek));
}

/** Rewrites the Segment's children before the first cluster, at the same total size. */
function amendedHeader(old: Master, muxing: Muxing, final: FinalMetadata): Uint8Array<ArrayBuffer> {
  const entries = old.master(ID.tracks).masters(ID.trackEntry);
  const amended = entries.map((entry) => masterElement(ID.trackEntry, amendedEntry(entry, muxing, final)));
  const title = titleOf(muxing);
  const parts = [
    masterElement(ID.info, [old.bytes(ID.info)!, title ? text(ID.title, title) : []]),
    masterElement(ID.tracks, amended),
    ...chapters(muxing),
    ...old.elements((id) => id === ID.attachments),
    ...tags(muxing, (uid) => entries.some((entry) => entry.unsigned(ID.trackUid) === uid)),
  ];
  const cues = old
    .master(ID.seekHead)
    .masters(ID.seek)
    .find((seek) => seek.unsigned(ID.seekId) === ID.cues)!;
  const places = [...parts.map((part) => elementAt(part, 0)!.id), ID.cues].map((id) => ({ id, position: 0 }));
  let end = seekHead(places).length;
  for (const [i, part] of parts.entries()) {
    places[i].position = end;
    end += part.length;
  }
  places.at(-1)!.position = cues.unsigned(ID.seekPosition)!;
  return joinBytes(seekHead(places), ...parts, padding(old.data.length - end));
}

function roomFor(muxing: Muxing): number {
  const { subtitles, viewing, video } = muxing;
  const parts = [
    ...chapters(muxing),
    ...tags(muxing, () => true),
    ...subtitles.map(({ header }) => header),
    viewing.projection?.body ?? [],
    asciiBytes(`${titleOf(muxing) ?? ''}${video.info.name ?? ''}`),
  ];
  return joinAll(parts).length + ROOM_BYTES.file + ROOM_BYTES.track * tracksOf(muxing).length;
}

export function amendMatroska(muxing: Muxing, write: Write): Amender {
  let header: { data: Uint8Array; position: number } | undefined;
  return {
    format: new (muxing.container === 'webm' ? WebMOutputFormat : MkvOutputFormat)({
      // A cluster is held in memory until it ends, and ProRes and lossless VP9 fill one quickly.
      minimumClusterDuration: hasQuality(muxing.codec) ? 1 : 0.1,
      onSegmentHeader: (data, position) => (header = { data: data.slice(), position }),
    }),
    videoTrack: { name: ' '.repeat(roomFor(muxing)) },
    tags: {},
    write({ position, data }) {
      // Mediabunny later overwrites the duration and the position of the cues.
      const offset = position - (header?.position ?? 0);
      if (header && offset < header.data.length)
        header.data.set(
          data.subarray(Math.max(-offset, 0), Math.max(header.data.length - offset, 0)),
          Math.max(offset, 0),
        );
      return write(null, position, [data.slice()]);
    },
    finish(final) {
      const { data, position } = header!;
      const { body } = elementAt(data, 0)!;
      return write(null, position + body, [amendedHeader(new Master(data.subarray(body)), muxing, final)]);
    },
  };
}
