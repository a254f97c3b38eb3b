// Amends the `moov` box that Mediabunny wrote (ISO/IEC 14496-12).
import { bigEndian, joinAll, viewOf } from '../../bytes/bytes.js';
import { BoxReader, FULL_BOX_BITS, afterTimes } from '../../media/containers/mp4/boxes.js';
import { channelBox } from '../../media/containers/mp4/channel-layout.js';
import type { KeptAudio } from '../plan/contents.js';
import { VIDEO_TRACK_ID, type FinalMetadata, type Muxing } from './amending.js';
import { Box, box, parent, u32 } from './box-tree.js';
import { amendVideo, videoBoxes } from './mp4-video.js';
import { dataOf, smallTrak, type SmallTrack } from './mp4-small-tracks.js';
import { trackBoxes, type SortedTags } from './mp4-tags.js';
import { fixTiming } from './mp4-timing.js';

interface Additions {
  readonly muxing: Muxing;
  readonly tags: SortedTags;
  readonly smallTracks: readonly SmallTrack[];
}

/** Mediabunny writes no channel layout. Compressed audio carries its own, but PCM depends on these boxes. */
function layoutBoxes({ details, target, speakers }: KeptAudio, { container }: Muxing): Box[] {
  const isUnmixed = target === null || target === 'pcm';
  const stored = (isUnmixed ? (details.layoutBoxes ?? []) : []).filter(
    ({ type }) => type !== 'chan' || (container === 'mov' && target === null),
  );
  const boxes = stored.length === 0 && isUnmixed && speakers ? [channelBox(speakers.to)] : stored;
  return boxes.map(({ type, body }) => box(type, body));
}

/** The distance of `alternate_group` from the end of `tkhd`. */
const GROUP_FROM_END = 50;

function amendAudio(trak: Box, track: KeptAudio, muxing: Muxing): void {
  trak.get('mdia', 'minf', 'stbl', 'stsd').children[0].children.push(...layoutBoxes(track, muxing));
  // Mediabunny marks all audio tracks as alternatives, but an editor's stems play together.
  const header = viewOf(trak.get('tkhd').fields);
  if (track.details.group === 0) header.setUint16(header.byteLength - GROUP_FROM_END, 0);
}

function moveChunks(trak: Box, by: number): void {
  const stbl = trak.get('mdia', 'minf', 'stbl');
  const table = stbl.find('stco') ?? stbl.get('co64');
  const { bits } = new BoxReader(table.bytes);
  const offsets = Array.from(
    { length: bits.skip(FULL_BOX_BITS).u(32) },
    () => bits.u(table.type === 'stco' ? 32 : 64) + by,
  );
  const width = (offsets.at(-1) ?? 0) < 2 ** 32 ? 4 : 8;
  table.type = width === 4 ? 'stco' : 'co64';
  table.fields = joinAll([u32(0, offsets.length), ...offsets.map((offset) => bigEndian(width, offset))]);
}

const idOf = (trak: Box) => afterTimes(new BoxReader(trak.get('tkhd').bytes)).u(32);

function addSmallTracks(moov: Box, { smallTracks, muxing }: Additions, offset: number): void {
  const mvhd = moov.get('mvhd');
  const header = new BoxReader(mvhd.bytes);
  const created = header.bits.skip(FULL_BOX_BITS).u(header.timeBits);
  const times = afterTimes(header);
  const movieTimescale = times.u(32);
  const durationAt = times.position / 8;
  let id = viewOf(mvhd.fields).getUint32(mvhd.fields.length - 4);
  let duration = times.u(header.timeBits);
  const references: Box[] = [];
  for (const track of smallTracks) {
    const isQuickTime = muxing.container === 'mov';
    moov.children.push(smallTrak(track, { id, offset, movieTimescale, created, isQuickTime }));
    if (track.reference) references.push(box(track.reference, u32(id)));
    duration = Math.max(duration, Math.round(track.end * movieTimescale));
    offset += dataOf(track).length;
    id++;
  }
  mvhd.fields.set(bigEndian(header.timeBits / 8, duration), durationAt);
  mvhd.fields.set(u32(id), mvhd.fields.length - 4);
  const { children } = moov.get('trak');
  const mdiaAt = children.findIndex(({ type }) => type === 'mdia');
  if (references.length > 0) children.splice(mdiaAt, 0, parent('tref', ...references));
}

interface Layout {
  /** The file offset of the small tracks' samples. */
  readonly smallDataAt: number;
  /** How far Mediabunny's samples have been moved. */
  readonly shift: number;
}

export function amendMoov(
  written: Uint8Array,
  additions: Additions,
  final: FinalMetadata,
  layout: Layout,
): Uint8Array<ArrayBuffer> {
  const { muxing, tags } = additions;
  const moov = Box.from(new BoxReader(written));
  for (const trak of moov.children.filter(({ type }) => type === 'trak')) {
    const audio = muxing.audio.find((_, i) => VIDEO_TRACK_ID + 1 + i === idOf(trak));
    if (audio) amendAudio(trak, audio, muxing);
    else amendVideo(trak, muxing, final);
    const { userData, meta } = trackBoxes(audio ?? muxing.video);
    trak.addTo('udta', userData);
    trak.children.push(...meta);
    fixTiming(trak);
    moveChunks(trak, layout.shift);
  }
  addSmallTracks(moov, additions, layout.smallDataAt);
  moov.addTo('udta', tags.userData);
  // After QuickTime's `keys` box, ffmpeg treats every later tag as a keyed one.
  const order = ['mvhd', 'udta', 'trak'];
  moov.children.sort((a, b) => order.indexOf(a.type) - order.indexOf(b.type));
  moov.children.push(...tags.meta);
  return moov.bytes;
}

/** The size of what `amendMoov` adds, excluding a few fixed-size boxes. */
export function addedBytes({ muxing, tags, smallTracks }: Additions): number {
  const placing = { id: 0, offset: 0, movieTimescale: 1, created: 0, isQuickTime: false };
  return [
    ...videoBoxes(muxing, null),
    ...muxing.audio.flatMap((track) => layoutBoxes(track, muxing)),
    ...[muxing.video, ...muxing.audio].map(trackBoxes).flatMap(({ userData, meta }) => [...userData, ...meta]),
    ...smallTracks.map((track) => smallTrak(track, placing)),
    ...tags.userData,
    ...tags.meta,
  ].reduce((sum, { size }) => sum + size, 0);
}
