// Timecode, chapter and timed-text tracks, which Mediabunny lacks. Each is one chunk of samples known in advance.
import { asciiBytes, bigEndian, joinAll, joinBytes } from '../../bytes/bytes.js';
import type { Cue } from '../../media/containers/container.js';
import { TIMECODE_FLAG } from '../../media/containers/mp4/metadata.js';
import type { Muxing, LoadedSubtitles } from './amending.js';
import { Box, FIXED_ONE, box, fourCc, fullBox, listBox, packedLanguage, parent, u16, u32, zeros } from './box-tree.js';
import { trackBoxes } from './mp4-tags.js';

export interface SmallTrack {
  readonly handler: 'tmcd' | 'text' | 'sbtl';
  /** The video track's `tref` type for this track. */
  readonly reference?: 'tmcd' | 'chap';
  readonly entry: Box;
  readonly mediaHeader: Box;
  readonly timescale: number;
  /** In seconds. Each sample lasts until the next, and the last until `end`. */
  readonly samples: readonly Pick<Cue, 'time' | 'data'>[];
  readonly end: number;
  readonly isEnabled: boolean;
  readonly language?: string | null;
  readonly extras?: Box[];
}

const TEXT_TIMESCALE = 1000;
const IDENTITY = u32(FIXED_ONE, 0, 0, 0, FIXED_ONE, 0, 0, 0, 2 ** 30);
const ENTRY_START = [...zeros(6), ...u16(1)];
const nullHeader = () => fullBox('nmhd', 0);
/** QuickTime's base media header, with the defaults: dither copy mode, and grey. */
const genericHeader = (own: Box) => parent('gmhd', fullBox('gmin', 0, u16(0x40, 0x8000, 0x8000, 0x8000, 0, 0)), own);

function timecodeTrack({ timecode, clock, container }: Muxing): SmallTrack[] {
  if (!timecode) return [];
  const { rate, framesPerSecond, dropsFrames, frameNumber } = timecode;
  const flags = TIMECODE_FLAG.WRAPS_AT_24_HOURS | (dropsFrames ? TIMECODE_FLAG.DROP_FRAME : 0);
  // The font, size and colours for displaying the timecode.
  const look = fullBox('tcmi', 0, u16(0, 0, 12, 0, 0, 0, 0, 0xffff, 0xffff, 0xffff), [0]);
  const track = {
    entry: box('tmcd', timecode.entry ?? joinBytes(ENTRY_START, u32(0, flags, ...rate), [framesPerSecond, 0])),
    mediaHeader: container === 'mov' ? genericHeader(parent('tmcd', look)) : nullHeader(),
    samples: [{ time: clock.outputStart, data: Uint8Array.from(u32(frameNumber)) }],
  };
  return [{ ...track, handler: 'tmcd', reference: 'tmcd', timescale: rate[0], end: clock.outputEnd, isEnabled: true }];
}

const TEXT_ENTRY_BYTES = 44;
const MAX_TITLE_LETTERS = 1000;
const IN_UTF_8 = box('encd', u32(0x100)).bytes;

function chapterTrack({ chapters, clock }: Muxing): SmallTrack[] {
  if (chapters.length === 0) return [];
  const samples = chapters.map(({ start, title }) => {
    const text = asciiBytes((title ?? '').slice(0, MAX_TITLE_LETTERS));
    return { time: start, data: joinBytes(u16(text.length), text, IN_UTF_8) };
  });
  const track = {
    entry: box('text', ENTRY_START, zeros(TEXT_ENTRY_BYTES)),
    mediaHeader: genericHeader(box('text', IDENTITY)),
  };
  const last = chapters[chapters.length - 1];
  const end = last.end > last.start ? last.end : clock.outputEnd;
  return [{ ...track, handler: 'text', reference: 'chap', timescale: TEXT_TIMESCALE, samples, end, isEnabled: false }];
}

const NO_TEXT = zeros(2);
/** The first byte of a `tx3g` entry's display flags, which Apple's players read. */
const ALL_FORCED = { at: 8, bits: 0xc0 };

async function subtitleTrack({ info, tags, codecId, header, cues }: LoadedSubtitles): Promise<SmallTrack[]> {
  const samples: Pick<Cue, 'time' | 'data'>[] = [];
  let end = 0;
  for await (const cue of cues()) {
    if (cue.time - end >= 1 / TEXT_TIMESCALE) samples.push({ time: end, data: NO_TEXT });
    samples.push(cue);
    end = cue.time + cue.duration;
  }
  if (samples.length === 0) return [];
  const entry = box(codecId, header);
  if (info.forced) entry.fields[ALL_FORCED.at] |= ALL_FORCED.bits;
  const { userData, meta } = trackBoxes({ info, tags });
  const own = [...(info.name ? [box('name', asciiBytes(info.name))] : []), ...userData];
  const extras = [...(own.length > 0 ? [parent('udta', ...own)] : []), ...meta];
  const track = { entry, mediaHeader: nullHeader(), timescale: TEXT_TIMESCALE, samples, end, extras };
  return [{ ...track, handler: 'sbtl', isEnabled: info.default, language: info.language }];
}

export async function smallTracksOf(muxing: Muxing): Promise<SmallTrack[]> {
  const subtitles = await Promise.all(muxing.subtitles.map(subtitleTrack));
  return [...subtitles.flat(), ...timecodeTrack(muxing), ...chapterTrack(muxing)];
}

export const dataOf = ({ samples }: SmallTrack): Uint8Array => joinAll(samples.map(({ data }) => data));

interface Placement {
  readonly id: number;
  /** The file offset of the samples. */
  readonly offset: number;
  readonly movieTimescale: number;
  /** Seconds since 1904. */
  readonly created: number;
  readonly isQuickTime: boolean;
}

const TRACK_FLAG = { ENABLED: 1, IN_MOVIE: 2 };
const SUBTITLE_GROUP = 2;
const NO_MEDIA = -1;

/** Uses version 1 only if the values need 64 bits. `rest` follows the duration. */
function timedHeader(
  type: string,
  flags: number,
  created: number,
  middle: number[],
  duration: number,
  ...rest: ArrayLike<number>[]
) {
  const width = Math.max(created, duration) < 2 ** 32 ? 4 : 8;
  const version = width === 8 ? 2 ** 24 : 0;
  const times = bigEndian(width, created, created);
  return fullBox(type, version + flags, times, middle, bigEndian(width, duration), ...rest);
}

function sampleTable({ entry, samples }: SmallTrack, ticks: number[], offset: number): Box {
  const { length } = samples;
  return parent(
    'stbl',
    listBox('stsd', [entry]),
    fullBox('stts', 0, u32(length), joinAll(samples.map((_, i) => u32(1, ticks[i + 1] - ticks[i])))),
    fullBox('stsc', 0, u32(1, 1, length, 1)),
    fullBox('stsz', 0, u32(0, length), joinAll(samples.map(({ data }) => u32(data.length)))),
    fullBox('stco', 0, u32(1, offset)),
  );
}

export function smallTrak(track: SmallTrack, { id, offset, movieTimescale, created, isQuickTime }: Placement): Box {
  const { handler, timescale, samples, end, isEnabled } = track;
  const start = samples[0].time;
  // Every sample must last at least one tick, or readers skip it.
  const ticks: number[] = [];
  for (const time of [...samples.map((sample) => sample.time), end])
    ticks.push(Math.max(Math.round((time - start) * timescale), (ticks.at(-1) ?? -1) + 1));
  const [delay, length] = [start, ticks.at(-1)! / timescale].map((seconds) => Math.round(seconds * movieTimescale));
  const flags = TRACK_FLAG.IN_MOVIE | (isEnabled ? TRACK_FLAG.ENABLED : 0);
  const group = handler === 'sbtl' ? SUBTITLE_GROUP : 0;
  const edits = fullBox('elst', 0, u32(2, delay, NO_MEDIA, FIXED_ONE, length, 0, FIXED_ONE));
  const dataReference = listBox('dref', [fullBox('url ', 1)]);
  return parent(
    'trak',
    timedHeader('tkhd', flags, created, u32(id, 0), delay + length, zeros(8), u16(0, group, 0, 0), IDENTITY, zeros(8)),
    ...(delay > 0 ? [parent('edts', edits)] : []),
    parent(
      'mdia',
      timedHeader('mdhd', 0, created, u32(timescale), ticks.at(-1)!, packedLanguage(track.language ?? null), zeros(2)),
      fullBox('hdlr', 0, isQuickTime ? fourCc('mhlr') : zeros(4), fourCc(handler), zeros(13)),
      parent('minf', track.mediaHeader, parent('dinf', dataReference), sampleTable(track, ticks, offset)),
    ),
    ...(track.extras ?? []),
  );
}
