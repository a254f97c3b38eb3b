// Matroska and WebM.
import { warning, type Diagnostic } from '../../../errors.js';
import { findMarkers, type CachedBytes } from '../../io/block-cache.js';
import { ascii, bigEndian, joinAll, sameBytes } from '../../../bytes/bytes.js';
import { MAX_HEADER_BYTES, MAX_TRACKS, checkBytes, checkCount } from '../../checks/limits.js';
import { incomplete, unreadableMetadata } from '../../checks/input-errors.js';
import { isoDate, type Container } from '../container.js';
import { Strays } from '../strays.js';
import { Clusters } from './blocks.js';
import { readCues } from './cues.js';
import { ID, Master, elementInFile, type Element } from './ebml.js';
import { WHOLE_FILE, readAttachments, readChapters, readDate, readTags, uidOf } from './metadata.js';
import { readTrack } from './track.js';

const MAX_PARTS = 1000;
const MAX_JUNK_BYTES = 1e6;
const DEFAULT_TICK_NANOSECONDS = 1e6;
const JOINED_FILE_IGNORED = warning(
  'joined-file-ignored',
  'A second Matroska file with different tracks is appended to this one. It is ignored.',
);

export const isMatroska = (head: Uint8Array): boolean => ascii(head, 0, 4) === '\x1a\x45\xdf\xa3';

const isLoadable = (bytes: CachedBytes, { body, end }: Element) => end <= bytes.size && end - body <= MAX_HEADER_BYTES;

/** Empty if the element is missing, truncated or too large. */
const bodyOf = async (bytes: CachedBytes, element: Element | null | undefined) =>
  element && isLoadable(bytes, element) ? bytes.read(element.body, element.end) : new Uint8Array();

/** The top-level element (which has a four-byte ID) at `at`, or the next one after any corrupt data. */
async function topLevelElementFrom(bytes: CachedBytes, at: number): Promise<Element | null> {
  const element = await elementInFile(bytes, at);
  if (element && (element.id >= 2 ** 28 || element.id === ID.void || element.id === ID.crc32)) return element;
  let nearest = at + MAX_JUNK_BYTES;
  for (const id of [ID.info, ID.tracks, ID.cluster])
    nearest = (await findMarkers(bytes, bigEndian(4, id), at, nearest).next()).value ?? nearest;
  return nearest < at + MAX_JUNK_BYTES ? elementInFile(bytes, nearest) : null;
}

/** Finds the elements before the first cluster, and those in a SeekHead: editors move grown elements to the end. */
async function readSegment(bytes: CachedBytes, at: number) {
  const header = await elementInFile(bytes, at);
  let segment = header && (await elementInFile(bytes, header.end));
  if (segment?.id === ID.void) segment = await elementInFile(bytes, segment.end);
  if (segment?.id !== ID.segment) throw incomplete('its header is truncated');
  const parts: Element[] = [];
  let element = await topLevelElementFrom(bytes, segment.body);
  while (element && element.id !== ID.cluster && parts.length < MAX_PARTS) {
    parts.push(element);
    element = await topLevelElementFrom(bytes, element.end);
  }
  for (const part of parts) {
    const seeks = part.id === ID.seekHead ? new Master(await bodyOf(bytes, part)).masters(ID.seek) : [];
    for (const seek of seeks.filter((one) => one.unsigned(ID.seekId) !== ID.cluster)) {
      const start = segment.body + (seek.unsigned(ID.seekPosition) ?? Infinity);
      // In a stream, seeking would wait for the end.
      if (parts.length >= MAX_PARTS || bytes.endsBefore || parts.some((known) => known.start === start)) continue;
      const found = await elementInFile(bytes, start);
      if (found?.id === seek.unsigned(ID.seekId)) parts.push(found);
    }
  }
  const find = (wanted: number) => parts.find(({ id }) => id === wanted);
  const list = find(ID.tracks);
  if (list && list.end < Infinity) checkBytes('A Matroska header', list.end - list.body, MAX_HEADER_BYTES);
  if (!list || list.end > bytes.size) throw incomplete('its header is truncated');
  return {
    segment,
    parts,
    find,
    docType: new Master(await bodyOf(bytes, header)).text(ID.docType),
    firstCluster: element?.start ?? bytes.size,
    entries: new Master(await bodyOf(bytes, list)).masters(ID.trackEntry),
  };
}

const formatOf = (entries: Master[]) =>
  joinAll(entries.flatMap((entry) => [ID.trackNumber, ID.codecId, ID.codecPrivate].flatMap((id) => entry.all(id))));

export async function readMatroska(bytes: CachedBytes): Promise<Container> {
  const { segment, parts, find, docType, firstCluster, entries } = await readSegment(bytes, 0);
  checkCount('tracks', entries.length, MAX_TRACKS);
  const warnings: Diagnostic[] = [];
  const load = async (wanted: number, what: string) => {
    const found = parts.filter(({ id }) => id === wanted);
    if (found.some((part) => !isLoadable(bytes, part))) warnings.push(unreadableMetadata(what));
    // A SeekHead can list elements that overlap.
    const total = found.reduce((sum, part) => sum + (isLoadable(bytes, part) ? part.end - part.body : 0), 0);
    checkBytes(what, total, MAX_HEADER_BYTES);
    return new Master(joinAll(await Promise.all(found.map((part) => bodyOf(bytes, part)))));
  };
  const info = await load(ID.info, 'The segment information');
  const tagsOf = readTags(await load(ID.tags, 'The list of tags'));

  const isJoined = !bytes.endsBefore && (await elementInFile(bytes, segment.end))?.id === ID.ebml;
  const next = isJoined ? await readSegment(bytes, segment.end).catch(() => null) : null;
  const readsToEnd = !isJoined || (next !== null && sameBytes(formatOf(next.entries), formatOf(entries)));
  if (!readsToEnd) warnings.push(JOINED_FILE_IGNORED);
  // Some muxers write a segment size that excludes the clusters.
  const end = readsToEnd ? bytes.size : segment.end;
  const ids = new Set(entries.map((entry) => entry.unsigned(ID.trackNumber)));
  const clusters = new Clusters(bytes, firstCluster, end, segment.end, new Strays((id) => ids.has(id)));

  const tickNanoseconds = info.unsigned(ID.timestampScale) || DEFAULT_TICK_NANOSECONDS;
  const cues = async (track: number) =>
    readCues(await bodyOf(bytes, find(ID.cues)), track, 1e9 / tickNanoseconds, segment.body);
  const tracks = entries.map((entry) => {
    const uid = uidOf(entry.bytes(ID.trackUid));
    return readTrack(entry, uid === WHOLE_FILE ? {} : tagsOf(uid), {
      bytes,
      clusters,
      tickNanoseconds,
      cues,
      warnings,
    });
  });
  const tags: Record<string, string> = {
    ...(info.text(ID.title) && { title: info.text(ID.title) }),
    ...tagsOf(WHOLE_FILE),
  };
  return {
    name: docType === 'webm' ? 'webm' : 'mkv',
    tracks: [...tracks, ...(await readAttachments(bytes, find(ID.attachments)))],
    programmes: [],
    chapters: readChapters(await load(ID.chapters, 'The list of chapters'), warnings),
    timecode: tags.timecode ?? tracks.find(({ info }) => info.tags.timecode)?.info.tags.timecode ?? null,
    created: isoDate(tags['com.apple.quicktime.creationdate']) ?? readDate(info) ?? isoDate(tags.creation_time),
    tags,
    warnings,
    strays: clusters.strays,
    mayBeJoined: isJoined,
    maxPause: Infinity,
    isCutOff: () => clusters.isCutOff || (segment.end < Infinity && segment.end > bytes.size),
  };
}
