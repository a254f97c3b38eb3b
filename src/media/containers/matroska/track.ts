import type { Diagnostic } from '../../../errors.js';
import { certainSpeakers } from '../../audio/speakers.js';
import { unlessDamaged } from '../../bitstream/bits.js';
import type { CachedBytes } from '../../io/block-cache.js';
import { ascii, asciiBytes, bigEndian, joinBytes } from '../../../bytes/bytes.js';
import { ROLES, type TextTags, type TrackKind } from '../../metadata/inventory.js';
import { MAX_FRAMES, checkCount, checkSize } from '../../checks/limits.js';
import { unsupported } from '../../checks/input-errors.js';
import { UNCUT } from '../container.js';
import type { AudioPacket, ContainerTrack, Cues, Packet, SubtitleStream, VideoStream } from '../container.js';
import { isSameLanguage, languageOf, taggedLanguage } from '../languages.js';
import { readAudioEntry } from './audio-entry.js';
import { LACING, unlace, type Clusters } from './blocks.js';
import { encodingOf } from './content-encoding.js';
import { ID, type Master } from './ebml.js';
import { singleTrackRemux } from './single-track.js';
import { codecOf, readOrientation, readVideoEntry } from './video-entry.js';

export interface Segment {
  readonly bytes: CachedBytes;
  readonly clusters: Clusters;
  readonly tickNanoseconds: number;
  readonly warnings: Diagnostic[];
  cues(track: number): Promise<Cues>;
}

const KINDS: Record<number, TrackKind> = { 1: 'video', 2: 'audio', 17: 'subtitle' };
const CODEC_NAMES = new Map(
  Object.entries({
    'S_TEXT/UTF8': 'subrip',
    'S_TEXT/ASS': 'ass',
    'S_TEXT/SSA': 'ass',
    'S_TEXT/WEBVTT': 'webvtt',
    'D_WEBVTT/SUBTITLES': 'webvtt',
    'S_HDMV/PGS': 'hdmv_pgs_subtitle',
    S_VOBSUB: 'dvd_subtitle',
    S_DVBSUB: 'dvb_subtitle',
    'A_MPEG/L2': 'mp2',
    A_WAVPACK4: 'wavpack',
    V_MPEG2: 'mpeg2video',
  }),
);

/** The BCP 47 tag overrides the old element (RFC 9559, 12), unless it has no ISO 639-2 code. */
function languageIn(entry: Master): string | null {
  const tag = entry.text(ID.languageBcp47);
  const stated = languageOf(entry.text(ID.language).slice(0, 3));
  if (!tag) return entry.text(ID.language) ? stated : 'eng';
  if (/^und\b/i.test(tag)) return null;
  const tagged = taggedLanguage(tag);
  // Some languages have two codes, and the file's own is kept.
  return !tagged || (stated && isSameLanguage(stated, tagged)) ? stated : tagged;
}

/** Matroska stores a ProRes frame without its first eight bytes. */
const withProresHeader = (data: Uint8Array) =>
  ascii(data, 4, 4) === 'icpf' ? data : joinBytes(bigEndian(4, data.length + 8), asciiBytes('icpf'), data);

function videoOf(entry: Master, id: number, { bytes, clusters, tickNanoseconds, cues }: Segment): VideoStream {
  const video = entry.master(ID.video);
  checkSize({ width: video.unsigned(ID.pixelWidth) ?? 1, height: video.unsigned(ID.pixelHeight) ?? 1 });
  const encoding = encodingOf(entry);
  if (!encoding.isKnown) throw unsupported('A Matroska track that is compressed with LZO or bzlib');
  const description = readVideoEntry(entry, encoding);
  const restore = (data: Uint8Array) =>
    description.codec === 'prores' ? withProresHeader(encoding.frame(data)) : encoding.frame(data);
  const timescale = 1e9 / tickNanoseconds;
  const defaultDuration = (entry.unsigned(ID.defaultDuration) ?? 0) / 1e9;

  async function* packets(from: number, until = Infinity): AsyncGenerator<Packet> {
    let isAfterLoss = false;
    let count = 0;
    for await (const block of clusters.blocks(id, from, until)) {
      const stored = () => bytes.read(block.start, block.end);
      const laced = async () => unlace(await stored(), block.lacing).map((frame) => async () => frame);
      const frames = block.lacing === LACING.NONE ? [stored] : await unlessDamaged(laced);
      if (!frames) {
        isAfterLoss = true;
        continue;
      }
      if (bytes.size < Infinity) checkCount('frames', (count += frames.length), MAX_FRAMES);
      const duration = block.duration ? block.duration / timescale / frames.length : defaultDuration;
      for (const [i, read] of block.start < block.end ? frames.entries() : []) {
        yield {
          time: (block.clusterTime + block.offset) / timescale + i * duration,
          duration,
          isKey: block.isKey,
          position: block.start + i,
          entry: block.clusterAt,
          description: 0,
          followsDamage: i === 0 && (block.followsDamage || isAfterLoss),
          read: async () => restore(await read()),
        };
      }
      isAfterLoss = false;
    }
  }
  const { start, end } = clusters;
  const facts = { descriptions: [description], cuts: UNCUT, timescale, warnings: [], start, end };
  return { ...readOrientation(entry), ...facts, packets, cues: () => cues(id) };
}

function subtitlesOf(entry: Master, id: number, { bytes, clusters, tickNanoseconds }: Segment): SubtitleStream {
  const encoding = encodingOf(entry);
  const seconds = (ticks: number) => (ticks * tickNanoseconds) / 1e9;
  async function* cues(until = Infinity) {
    for await (const { clusterTime, offset, duration, start, end } of clusters.blocks(id, -Infinity, until)) {
      const data = encoding.frame(await bytes.read(start, end));
      yield { time: seconds(clusterTime + offset), duration: seconds(duration ?? 0), data };
    }
  }
  return { codecId: entry.text(ID.codecId), header: encoding.codecPrivate() ?? new Uint8Array(), cues };
}

async function* audioOf(entry: Master, id: number, segment: Segment): AsyncGenerator<AudioPacket> {
  const { bytes, clusters, tickNanoseconds } = segment;
  const encoding = encodingOf(entry);
  const delay = entry.unsigned(ID.codecDelay) ?? 0;
  let step = (entry.unsigned(ID.defaultDuration) ?? 0) / 1e9;
  /** Laced frames have no timestamps, so they are buffered until the next block gives their spacing. */
  let pending: { time: number; frames: Uint8Array[] } | undefined;
  const spaced = ({ time, frames }: NonNullable<typeof pending>) =>
    frames.map((data, i) => ({ time: time + i * step, duration: 0, data }));
  for await (const { clusterTime, offset, start, end, lacing } of clusters.blocks(id, -Infinity, Infinity)) {
    const time = ((clusterTime + offset) * tickNanoseconds - delay) / 1e9;
    const measured = pending ? (time - pending.time) / pending.frames.length : 0;
    if (measured > 0 && (step === 0 || measured < 1.5 * step)) step = measured;
    if (pending) yield* spaced(pending);
    const frames = await unlessDamaged(async () => unlace(await bytes.read(start, end), lacing).map(encoding.frame));
    if (!frames) clusters.strays.corrupt.add(start);
    pending = frames && { time, frames };
  }
  if (pending) yield* spaced(pending);
}

export function readTrack(entry: Master, tags: TextTags, segment: Segment): ContainerTrack {
  const id = entry.unsigned(ID.trackNumber) ?? 0;
  const codecId = entry.text(ID.codecId);
  const kind = KINDS[entry.unsigned(ID.trackType) ?? 0] ?? 'data';
  const video = entry.master(ID.video);
  const encoding = encodingOf(entry);
  const audio = kind === 'audio' ? readAudioEntry(entry, encoding, segment.warnings) : undefined;
  const roles = ROLES.filter((_, i) => entry.unsigned(ID.flagHearingImpaired + i) === 1);
  const info = {
    kind,
    id,
    codec:
      (kind === 'video' && codecOf(entry).codec) ||
      (CODEC_NAMES.get(codecId) ?? codecId.replace(/^[VASD]_/, '').toLowerCase()),
    language: languageIn(entry),
    name: entry.text(ID.name) || null,
    default: entry.unsigned(ID.flagDefault) !== 0,
    forced: entry.unsigned(ID.flagForced) === 1,
    ...(roles.length > 0 && { roles }),
    ...(kind === 'video' && { width: video.unsigned(ID.pixelWidth) ?? 0, height: video.unsigned(ID.pixelHeight) ?? 0 }),
    ...(audio && { channels: audio.channels, sampleRate: audio.sampleRate }),
    tags,
  };
  if (kind === 'video') return { info, video: () => videoOf(entry, id, segment) };
  if (kind === 'subtitle') return { info, subtitles: () => subtitlesOf(entry, id, segment) };
  if (!audio?.element || encoding.isEncrypted || !encoding.isKnown) return { info };
  const { bytes, clusters, tickNanoseconds } = segment;
  const track = { entry, audio: audio.element, encoding, tickNanoseconds };
  const isolate = (from: number, until: number) => ({
    chunks: singleTrackRemux(bytes, track, clusters.blocks(id, from, until), clusters.strays.corrupt),
  });
  // Matroska has no channel layout for PCM, and implies the default order.
  const speakers = codecId.startsWith('A_PCM') ? certainSpeakers(audio.channels) : null;
  const packets = () => audioOf(entry, id, segment);
  return { info, details: { speakers }, audio: { cuts: UNCUT, isolate, packets } };
}
