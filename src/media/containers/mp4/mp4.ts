import { ascii } from '../../../bytes/bytes.js';
import { type Diagnostic } from '../../../errors.js';
import type { CachedBytes } from '../../io/block-cache.js';
import { DEFAULT_TRACK } from '../../metadata/inventory.js';
import {
  MAX_EDITS,
  MAX_FRAMES,
  MAX_HEADER_BYTES,
  MAX_TRACKS,
  checkBytes,
  checkCount,
  checkFrames,
} from '../../checks/limits.js';
import { DamageError, damagedHeader } from '../../bitstream/bits.js';
import { incomplete, unreadableMetadata, unsupported } from '../../checks/input-errors.js';
import { SINGLE_RECORDING, isoDate, shiftOf, tryRead, type Container, type ContainerTrack } from '../container.js';
import { BoxReader, FULL_BOX_BITS, boxInFile, type Box } from './boxes.js';
import { Fragments } from './fragments.js';
import { TIMECODE_ENTRIES, readChapterList, readChapterTitle, readTags, readTimecode } from './metadata.js';
import { Mp4Track, type Movie } from './track.js';

const MAX_TOP_BOXES = 1000;
const MAX_CHAPTERS = 1000;
/** How far past the first fragment to search for chapter and timecode samples. */
const SAMPLE_SEARCH_BYTES = 4e6;
const SECONDS_FROM_1904_TO_1970 = 2082844800;

export function isMp4(head: Uint8Array): boolean {
  return ['ftyp', 'moov', 'mdat', 'free', 'wide', 'skip', 'styp', 'pnot', 'uuid'].includes(ascii(head, 4, 4));
}

/** The top-level boxes before the first fragment. */
async function topBoxes(bytes: CachedBytes): Promise<Box[]> {
  const boxes: Box[] = [];
  let box = await boxInFile(bytes, 0);
  for (; box && box.type !== 'moof' && boxes.length < MAX_TOP_BOXES; box = await boxInFile(bytes, box.end))
    boxes.push(box);
  return boxes;
}

async function loadMoov(bytes: CachedBytes, box: Box): Promise<BoxReader> {
  checkBytes("The file's index (the moov box)", box.end - box.start, MAX_HEADER_BYTES);
  if (box.end > bytes.size) throw incomplete('its index (the moov box) is truncated');
  const moov = new BoxReader(await bytes.read(box.start, box.end));
  if (moov.find('cmov')) throw unsupported('A QuickTime file with a compressed index');
  return moov;
}

/** The first samples of a chapter or timecode track, in file time. A corrupt track gives a warning. */
async function samplesOf(track: Mp4Track, max: number, { bytes, fragments, warnings }: Movie) {
  const samples: { time: number; data: Uint8Array }[] = [];
  // The search would stall a stream.
  if (bytes.size === Infinity) return samples;
  const shift = shiftOf(track.cuts([])[0]);
  try {
    for await (const packet of track.packets(-Infinity, fragments ? fragments.start + SAMPLE_SEARCH_BYTES : 0))
      if (samples.push({ time: packet.time + shift, data: await packet.read() }) === max) break;
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    warnings.push(unreadableMetadata('A chapter or timecode track'));
  }
  return samples;
}

async function readChapters(track: Mp4Track | undefined, movie: Movie): Promise<Container['chapters']> {
  const samples = track ? await samplesOf(track, MAX_CHAPTERS, movie) : [];
  const list = movie.moov.find('udta', 'chpl');
  const read = () =>
    samples.length === 0 && list
      ? readChapterList(list)
      : samples.map(({ time, data }) => ({ start: time, title: readChapterTitle(data) }));
  return tryRead('The list of chapters', movie.warnings, read) ?? [];
}

/** The limits are for all tracks together, and are checked before any table is expanded. */
async function checkLimits(traks: readonly Mp4Track[], { bytes, fragments }: Movie): Promise<void> {
  const stored = traks.reduce((sum, track) => sum + track.storedFrames(), 0);
  checkFrames(stored, bytes.size);
  fragments?.startCounting(
    stored,
    traks.map(({ id }) => id),
    traks.flatMap(({ id, handler }) => (handler === 'soun' ? id : [])),
  );
  let edits = 0;
  let presented = 0;
  for (const track of traks) {
    const cuts = track.cuts([]);
    checkCount('edits', (edits += cuts.length), MAX_EDITS);
    checkCount('frames', (presented += await track.presentedFrames(cuts)), MAX_FRAMES);
  }
}

function createdOf(mvhd: BoxReader | undefined): string | null {
  const seconds = mvhd?.bits.skip(FULL_BOX_BITS).u(mvhd.timeBits);
  if (!seconds) return null;
  // Some cameras count from 1970.
  return new Date(1000 * (seconds - (seconds < SECONDS_FROM_1904_TO_1970 ? 0 : SECONDS_FROM_1904_TO_1970))).toJSON();
}

export async function readMp4(bytes: CachedBytes, head: Uint8Array): Promise<Container> {
  const brand = ascii(head, 4, 4) === 'ftyp' ? ascii(head, 8, 4) : 'qt  ';
  const boxes = await topBoxes(bytes);
  const moovBox = boxes.find(({ type }) => type === 'moov');
  if (!moovBox) throw incomplete('its index (the moov box) is missing');
  const moov = await loadMoov(bytes, moovBox);
  const mvex = moov.find('mvex');
  const fragments = mvex ? new Fragments(bytes, mvex, moovBox.end) : null;
  const warnings: Diagnostic[] = [];
  const movie: Movie = { bytes, moov, moovAt: moovBox.start, fragments, warnings, audioTotal: { packets: 0 } };

  checkCount('tracks', moov.all('trak').length, MAX_TRACKS);
  const traks = moov.all('trak').flatMap((trak) => tryRead('A track', warnings, () => new Mp4Track(movie, trak)) ?? []);
  if (warnings.length > 0 && !traks.some(({ handler }) => handler === 'vide')) throw damagedHeader();
  await checkLimits(traks, movie);
  const chapterIds = traks.flatMap(({ trak }) => {
    const bits = trak.find('tref', 'chap')?.bits;
    return bits ? Array.from({ length: bits.bytesLeft >> 2 }, () => bits.u(32)) : [];
  });
  const { tags, storedTags, covers } = readTags(moov, warnings);
  const priming = parseInt(tags.iTunSMPB?.trim().split(/\s+/)[1], 16) || 0;
  const tracks: ContainerTrack[] = [
    ...(await Promise.all(traks.map((track) => track.describe(chapterIds.includes(track.id), priming)))),
    ...covers.map(({ codec, content }) => ({
      info: { kind: 'attachment' as const, ...DEFAULT_TRACK, codec, name: 'cover', bytes: content.length },
      content: async () => content,
    })),
  ];
  // Some muxers overstate the size of `mdat`, so check the samples too.
  const lacksSamples = boxes.some(({ end }) => end > bytes.size) && traks.some((track) => track.lacksSamples());
  const tmcd = TIMECODE_ENTRIES.flatMap((type) => traks.filter(({ entries }) => entries[0]?.type === type)).at(0);
  const [sample] = tmcd ? await samplesOf(tmcd, 1, movie) : [];
  return {
    name: brand === 'qt  ' ? 'mov' : 'mp4',
    tracks,
    chapters: await readChapters(
      traks.find(({ id, handler }) => chapterIds.includes(id) && handler !== 'vide'),
      movie,
    ),
    timecode:
      (tmcd && sample && tryRead('The timecode', warnings, () => readTimecode(tmcd.entries[0], sample.data))) ?? null,
    // An iPhone's tag has the recording date, while `mvhd` has the date of the last copy.
    created:
      isoDate(tags['com.apple.quicktime.creationdate']) ??
      tryRead('The date', warnings, () => createdOf(moov.find('mvhd'))) ??
      isoDate(tags.creation_time),
    tags,
    storedTags,
    warnings,
    strays: fragments?.strays,
    ...SINGLE_RECORDING,
    isCutOff: () => lacksSamples || Boolean(fragments?.isCutOff),
  };
}
