// A Matroska file's tags, chapters and attachments.
import { warning, type Diagnostic } from '../../../errors.js';
import type { CachedBytes } from '../../io/block-cache.js';
import { utf8, viewOf } from '../../../bytes/bytes.js';
import { DEFAULT_TRACK } from '../../metadata/inventory.js';
import type { Container, ContainerTrack } from '../container.js';
import { ID, childrenInFile, type Element, type Master } from './ebml.js';

const MAX_NAME_BYTES = 4096;
const MAX_ATTACHMENTS = 10000;
const ORDERED_CHAPTERS = warning(
  'ordered-chapters-ignored',
  'The file has ordered chapters. Their order is ignored, and the file is read as stored.',
);

/** A UID can be too large for a number. */
export const uidOf = (bytes: Uint8Array = new Uint8Array()): string =>
  String(bytes.subarray(0, 8).reduce((sum, byte) => 256n * sum + BigInt(byte), 0n));
export const WHOLE_FILE = uidOf();

/** Returns a lookup by track UID or `WHOLE_FILE`. Names are lower-cased, since Matroska ignores their case. */
export function readTags(tags: Master): (uid: string) => Record<string, string> {
  const found = tags.masters(ID.tag).flatMap((tag) => {
    const targets = tag.master(ID.targets);
    if ([ID.tagEditionUid, ID.tagChapterUid, ID.tagAttachmentUid].some((id) => targets.unsigned(id))) return [];
    const uids = targets.bytes(ID.tagTrackUid) ? targets.all(ID.tagTrackUid).map(uidOf) : [WHOLE_FILE];
    const pairs = tag
      .masters(ID.simpleTag)
      .map((simple) => [simple.text(ID.tagName).toLowerCase(), simple.text(ID.tagString)]);
    return { uids, pairs: pairs.filter((pair) => pair.every(Boolean)) };
  });
  return (uid) => Object.fromEntries(found.flatMap(({ uids, pairs }) => (uids.includes(uid) ? pairs : [])));
}

export function readChapters(chapters: Master, warnings: Diagnostic[]): Container['chapters'] {
  const editions = chapters.masters(ID.edition);
  const edition = editions.find((one) => one.unsigned(ID.editionIsDefault)) ?? editions.at(0);
  if (edition?.unsigned(ID.editionIsOrdered)) warnings.push(ORDERED_CHAPTERS);
  return (edition?.masters(ID.chapter) ?? []).map((chapter) => ({
    start: (chapter.unsigned(ID.chapterStart) ?? 0) / 1e9,
    end: (chapter.unsigned(ID.chapterEnd) ?? 0) / 1e9 || undefined,
    title: chapter.master(ID.chapterDisplay).text(ID.chapterString) || null,
  }));
}

/** DateUTC counts nanoseconds from the start of 2001. */
export function readDate(info: Master): string | null {
  const bytes = info.bytes(ID.date);
  return bytes?.length === 8
    ? new Date(Date.UTC(2001, 0) + Number(viewOf(bytes).getBigInt64(0) / 1000000n)).toJSON()
    : null;
}

/** Contents can be large, so they are read on demand. */
export async function readAttachments(bytes: CachedBytes, list: Element | undefined): Promise<ContainerTrack[]> {
  const tracks: ContainerTrack[] = [];
  for await (const file of list ? childrenInFile(bytes, list) : []) {
    if (file.id !== ID.attachedFile) continue;
    const texts = new Map<number, string>();
    let data = { body: 0, end: 0 };
    for await (const { id, body, end } of childrenInFile(bytes, file))
      if (id === ID.fileData) data = { body, end };
      else if (id === ID.fileName || id === ID.fileMediaType)
        texts.set(id, utf8(await bytes.read(body, Math.min(end, body + MAX_NAME_BYTES))));
    const codec = texts.get(ID.fileMediaType) ?? 'file';
    const name = texts.get(ID.fileName) ?? null;
    const info = { kind: 'attachment', ...DEFAULT_TRACK, codec, name, bytes: data.end - data.body } as const;
    if (tracks.push({ info, content: () => bytes.read(data.body, data.end) }) === MAX_ATTACHMENTS) break;
  }
  return tracks;
}
