import { mat2 } from 'gl-matrix';
import { warning, type Diagnostic } from '../../../errors.js';
import { damagedHeader } from '../../bitstream/bits.js';
import type { CachedBytes } from '../../io/block-cache.js';
import { ascii, sameBytes } from '../../../bytes/bytes.js';
import type { TrackDetails } from '../../metadata/details.js';
import type { TrackKind } from '../../metadata/inventory.js';
import { checkSize } from '../../checks/limits.js';
import { UNCUT, orientationOf, shiftOf, tryRead } from '../container.js';
import type { ContainerTrack, Cut, Packet, SubtitleStream, VideoStream } from '../container.js';
import { packedLanguage } from '../languages.js';
import { repairEntry, repairTables } from './audio-repair.js';
import { afterTimes, type BoxReader } from './boxes.js';
import { readChannelLayout } from './channel-layout.js';
import { countPresented, mayRepeat, readCuts } from './edits.js';
import type { Fragments } from './fragments.js';
import { singleTrackRemux, type SingleTrack } from './single-track.js';
import { readRoles, readTags, readTimecodeClock } from './metadata.js';
import { readAudioEntry, readVideoEntry, sizeOf, videoCodecOf } from './sample-entry.js';
import { chunksOf, countSamples, readSampleTable, type SampleTable } from './sample-table.js';
import { readSphericalXml } from './viewing.js';

export interface Movie {
  readonly bytes: CachedBytes;
  readonly moov: BoxReader;
  readonly moovAt: number;
  readonly fragments: Fragments | null;
  readonly warnings: Diagnostic[];
  readonly audioTotal: { packets: number };
}

const KINDS: [RegExp, TrackKind][] = [
  [/^(vide|pict)$/, 'video'],
  [/^soun$/, 'audio'],
  [/^(sbtl|subt|text|clcp|subp)$/, 'subtitle'],
];

const kindOf = (handler: string) => KINDS.find(([handlers]) => handlers.test(handler))?.[1] ?? 'data';

const AUDIO_FORMAT_CHANGED = warning(
  'audio-format-changed',
  'An audio track changes format partway through. It is read in its first format, and may not play after the change.',
);

const CODEC_NAMES = new Map(
  Object.entries({
    jpeg: 'mjpeg',
    'png ': 'png',
    mp4a: 'aac',
    tx3g: 'mov_text',
    text: 'mov_text',
    wvtt: 'webvtt',
    stpp: 'ttml',
    c608: 'eia_608',
    samr: 'amr_nb',
    sawb: 'amr_wb',
    'ac-4': 'ac4',
  }),
);

/** The rotation and flip part of a display matrix. */
function matrixAfter(header: BoxReader | undefined, skippedBits: number): mat2 {
  if (!header) return mat2.create();
  const bits = afterTimes(header).skip(header.timeBits + skippedBits);
  const [a, b, , c, d] = [0, 1, 2, 3, 4].map(() => (bits.u(32) | 0) / 65536);
  return a * d === b * c ? mat2.create() : [a, b, c, d];
}

async function* withData(packets: AsyncGenerator<Packet>, shift = 0) {
  for await (const { time, duration, read } of packets) yield { time: time + shift, duration, data: await read() };
}

export class Mp4Track {
  readonly id: number;
  readonly handler: string;
  readonly entries: BoxReader[];
  private readonly tkhd: BoxReader;
  private readonly stbl: BoxReader;
  private readonly timescale: number;
  private readonly seconds: number;
  private readonly language: string | null;
  private parsed?: SampleTable;

  constructor(
    private readonly movie: Movie,
    readonly trak: BoxReader,
  ) {
    const tkhd = trak.find('tkhd');
    const mdhd = trak.find('mdia', 'mdhd');
    const stbl = trak.find('mdia', 'minf', 'stbl');
    if (!tkhd || !mdhd || !stbl) throw damagedHeader();
    this.tkhd = tkhd;
    this.stbl = stbl;
    this.id = afterTimes(tkhd).u(32);
    const media = afterTimes(mdhd);
    this.timescale = media.u(32);
    if (!this.timescale) throw damagedHeader();
    this.seconds = media.u(mdhd.timeBits) / this.timescale;
    this.language = packedLanguage(media.skip(1).u(15));
    this.handler = ascii(trak.find('mdia', 'hdlr')?.body ?? new Uint8Array(), 8, 4);
    this.entries = stbl.find('stsd')?.children(8) ?? [];
  }

  private get table(): SampleTable {
    return (this.parsed ??= readSampleTable(this.stbl, this.timescale, this.movie.bytes.size));
  }

  /** The samples in `moov`, unless they are audio. A corrupt table fails only when the track is used. */
  storedFrames(): number {
    return this.handler === 'soun' ? 0 : (tryRead('A table', [], () => countSamples(this.stbl)) ?? 0);
  }

  /** How many frames the edit list presents, if it can repeat some. Otherwise, those in `moov`. */
  async presentedFrames(cuts: readonly Cut[]): Promise<number> {
    const { bytes, fragments } = this.movie;
    const stored = this.storedFrames();
    // A stream is read through its first edit only.
    if (!this.isVideo || !mayRepeat(cuts) || bytes.endsBefore) return stored;
    if (!fragments) return stored && countPresented(cuts, this.table.times.toSorted());
    const times: number[] = [];
    for await (const { time } of this.packets(-Infinity)) times.push(time);
    return countPresented(cuts, Float64Array.from(times).sort());
  }

  private get isVideo(): boolean {
    return kindOf(this.handler) === 'video';
  }

  /** Whether any sample lies beyond the end of the file. */
  lacksSamples(): boolean {
    // PCM can have a table entry per audio sample, so only its chunk offsets are checked.
    if (this.handler !== 'vide') return [...chunksOf(this.stbl)].some(({ offset }) => offset >= this.movie.bytes.size);
    const { offsets, sizes } = this.table;
    return offsets.some((offset, i) => offset + sizes[i] > this.movie.bytes.size);
  }

  cuts(warnings: Diagnostic[]): readonly Cut[] {
    const { moov, fragments } = this.movie;
    const elst = this.trak.find('edts', 'elst');
    const mvhd = moov.find('mvhd');
    const read = () => {
      const movieTimescale = mvhd ? afterTimes(mvhd).u(32) : 0;
      const audioEnd = this.handler === 'soun' ? this.seconds : undefined;
      const context = { movieTimescale, timescale: this.timescale, isOpenEnded: fragments !== null, audioEnd };
      return elst && movieTimescale ? readCuts(elst, context, warnings) : UNCUT;
    };
    return tryRead('An edit list', warnings, read) ?? UNCUT;
  }

  async *packets(from: number, until = Infinity): AsyncGenerator<Packet> {
    const { bytes, fragments } = this.movie;
    const { count, times, decodeTimes, offsets, sizes, descriptions, keys } = this.table;
    for (let i = Math.max(Math.ceil(from) + count, 0); i < Math.min(until + count, count); i++) {
      if (sizes[i] === 0) continue;
      yield {
        time: times[i],
        decodeTime: decodeTimes[i],
        duration: decodeTimes[i + 1] - decodeTimes[i],
        isKey: keys[i] === 1,
        position: i - count,
        entry: i - count,
        description: descriptions[i],
        read: () => bytes.read(offsets[i], offsets[i] + sizes[i]),
      };
    }
    if (!fragments) return;
    const firstTicks = Math.round(decodeTimes[count] * this.timescale);
    yield* fragments.packets(this.id, this.timescale, firstTicks, from, until);
  }

  private video(): VideoStream {
    const { bytes, moov, fragments } = this.movie;
    if (this.entries.length === 0) throw damagedHeader();
    for (const size of this.entries.map(sizeOf)) if (size.width && size.height) checkSize(size);
    const warnings: Diagnostic[] = [];
    const display = tryRead("The video's size and rotation", warnings, () => {
      const fields = afterTimes(this.tkhd).skip(this.tkhd.timeBits + 8 * 60);
      const movieMatrix = matrixAfter(moov.find('mvhd'), 8 * 20);
      const matrix = mat2.multiply([0, 0, 0, 0], movieMatrix, matrixAfter(this.tkhd, 8 * 24));
      return { matrix, width: Math.round(fields.u(32) / 65536), height: Math.round(fields.u(32) / 65536) };
    }) ?? { matrix: mat2.create(), width: 0, height: 0 };
    const { count, times, sizes, keys } = this.table;
    return {
      ...orientationOf([...display.matrix]),
      descriptions: this.entries
        .map((entry) => readVideoEntry(entry, display))
        .map((found) => ({ ...found, viewing: { ...readSphericalXml(this.trak), ...found.viewing } })),
      cuts: this.cuts(warnings),
      timescale: this.timescale,
      warnings,
      start: -count,
      end: fragments ? bytes.size : 0,
      times: fragments ? undefined : sizes.includes(0) ? times.map((time, i) => (sizes[i] ? time : NaN)) : times,
      packets: (from, until) => this.packets(from, until),
      cues: async () => {
        const cues = { times: [] as number[], entries: [] as number[] };
        for (let i = keys.indexOf(1); i >= 0; i = keys.indexOf(1, i + 1)) {
          cues.times.push(times[i]);
          cues.entries.push(i - count);
        }
        const more = await fragments?.cues(this.id, this.timescale);
        return more ? { times: cues.times.concat(more.times), entries: cues.entries.concat(more.entries) } : cues;
      },
    };
  }

  private singleTrack(entry: BoxReader): SingleTrack | null {
    const { stbl, timescale, trak } = this;
    const { bytes, moov, moovAt, fragments, warnings } = this.movie;
    const body = repairEntry(entry, stbl.find('stsd')!.body[0] === 0, timescale, warnings);
    if (!body) return null;
    const ticks = Math.round(this.seconds * timescale);
    const context = { type: entry.type, fileSize: bytes.size, timescale, ticks, total: this.movie.audioTotal };
    const tables = repairTables(stbl, context, fragments ? [] : warnings);
    // Fragments have offsets of their own, which a repair would not keep valid.
    const repaired = fragments ? null : tables;
    return { moov, moovAt, trak, entry: { type: entry.type, body }, repaired };
  }

  /** `priming` is the encoder delay in samples, from the `iTunSMPB` tag. It applies only without an edit list. */
  private async audio(priming: number): Promise<ContainerTrack['audio']> {
    const { bytes, fragments, warnings } = this.movie;
    const [entry, ...others] = this.entries;
    if (!entry || entry.type === 'enca') return undefined;
    const track = tryRead("An audio track's header", warnings, () => this.singleTrack(entry));
    if (!track) return undefined;
    if (others.some(({ body }) => !sameBytes(body, entry.body))) warnings.push(AUDIO_FORMAT_CHANGED);
    const cuts = this.cuts([]);
    const canSkip = fragments && bytes.size < Infinity && (await fragments.areTimed(this.id));
    const end = (canSkip && (await fragments.findMfra())?.start) || bytes.size;
    const isPrimed = cuts === UNCUT && priming > 0 && entry.type === 'mp4a';
    return {
      cuts: isPrimed ? [{ start: priming / this.timescale, end: Infinity, at: 0 }] : cuts,
      packets: () => withData(this.packets(-Infinity)),
      isolate: (from, until) =>
        singleTrackRemux(
          bytes,
          track,
          canSkip ? { from, until: until < fragments.start ? end : Math.min(until, end) } : null,
        ),
    };
  }

  private subtitles(): SubtitleStream {
    const shift = shiftOf(this.cuts([])[0]);
    const cues = (until?: number) => withData(this.packets(-Infinity, until), shift);
    return { codecId: this.entries[0].type, header: this.entries[0].body, cues };
  }

  private details(holdsChapters: boolean): TrackDetails {
    const [entry] = this.entries;
    if (entry?.type === 'tmcd') return { timecode: readTimecodeClock(entry) };
    if (this.handler !== 'soun' || !entry) return { holdsChapters };
    const fields = afterTimes(this.tkhd).skip(this.tkhd.timeBits + 8 * 18);
    return { ...readChannelLayout(entry), group: fields.u(16) };
  }

  async describe(holdsChapters: boolean, priming: number): Promise<ContainerTrack> {
    const { warnings } = this.movie;
    const [entry] = this.entries;
    const found = kindOf(this.handler);
    const kind = found === 'subtitle' && holdsChapters ? 'data' : found;
    const type = entry?.type ?? this.handler;
    const { tags: allTags, storedTags } = readTags(this.trak, warnings);
    const { name = null, ...tags } = allTags;
    const details = { ...tryRead("A track's description", warnings, () => this.details(holdsChapters)), storedTags };
    const flags = readRoles(this.trak);
    const roles = flags.filter((role) => role !== 'forced');
    const read = { video: sizeOf, audio: readAudioEntry }[kind as string];
    const info = {
      kind,
      id: this.id,
      codec: (kind === 'video' && videoCodecOf(type)) || (CODEC_NAMES.get(type) ?? type.trim()),
      language: this.language,
      name: name || tags.title || null,
      default: Boolean(this.tkhd.body[3] & 1),
      forced: flags.includes('forced'),
      ...(roles.length > 0 && { roles }),
      ...(entry && read && tryRead("A track's description", warnings, () => read(entry))),
      tags,
    };
    if (kind === 'video') return { info, details, video: () => this.video() };
    if (kind === 'subtitle' && entry) return { info, details, subtitles: () => this.subtitles() };
    return { info, details, audio: kind === 'audio' ? await this.audio(priming) : undefined };
  }
}
