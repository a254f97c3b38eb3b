// Fast start without buffering the file. Mediabunny's own mode needs a packet limit for each track, fails beyond it,
// and leaves no room for extra boxes. So its writes are shifted forward, and its final `moov` goes into the space left.
import { MovOutputFormat, Mp4OutputFormat, type AttachedImage, type StreamTargetChunk } from 'mediabunny';
import { asciiBytes, bigEndian, joinAll, joinBytes } from '../../bytes/bytes.js';
import { warning } from '../../errors.js';
import type { OutputEnvironment } from '../environment.js';
import type { Total } from '../progress.js';
import type { Warn } from '../report.js';
import type { Amender, Muxing } from './amending.js';
import { fourCc, u32 } from './box-tree.js';
import { addedBytes, amendMoov } from './mp4-header.js';
import { dataOf, smallTracksOf } from './mp4-small-tracks.js';
import { sortTags } from './mp4-tags.js';

/** Mediabunny's limit. */
const MAX_TIMESCALE = 1e6;
/** With a 64-bit size. Mediabunny reserves the same. */
const MDAT_HEADER_BYTES = 16;
const FREE_HEADER_BYTES = 8;
/** A frame has a size, and may have a duration, an offset and a sync flag. A track has two chunks per second. */
const INDEX_BYTES = { track: 1200, frame: 24, packet: 6, second: 40 };
const PACKETS_PER_SECOND = { byDefault: 50, dts: 200, truehd: 1200 };
/** If the frames were not counted, later ones may come faster than the first. */
const UNCOUNTED_MARGIN = 2;

/** The duration to reserve index space for, if it is unknown and room cannot be made afterwards. */
const RECORDED_SECONDS = 1800;

const INDEX_AT_END = warning(
  'index-at-end',
  'The MP4 index did not fit at the start of the file, so it is at the end. The file must download fully before it plays. The command line always puts the index first.',
);

function indexBytes({ clock, audio, video }: Muxing, { frames: known, canMakeRoom }: Mp4Setup): number {
  if (!known && canMakeRoom) return 0;
  const seconds = known ? clock.outputEnd + 1 : RECORDED_SECONDS;
  const total = known ?? { frames: (seconds * clock.frameRate[0]) / clock.frameRate[1], isExact: true };
  const packetRates = audio.map(({ info, target }) => {
    const codec = target ?? info.codec;
    const rate = PACKETS_PER_SECOND[codec === 'dts' || codec === 'truehd' ? codec : 'byDefault'];
    return codec.startsWith('pcm') ? 0 : rate * Math.max((info.sampleRate ?? 0) / 48000, 1);
  });
  const names = [video, ...audio].map(({ info }) => asciiBytes(info.name ?? '').length);
  return Math.ceil(
    total.frames * (total.isExact ? 1 : UNCOUNTED_MARGIN) * INDEX_BYTES.frame +
      packetRates.reduce((sum, rate) => sum + rate * seconds * INDEX_BYTES.packet, 0) +
      names.reduce((sum, name) => sum + name + INDEX_BYTES.track + seconds * INDEX_BYTES.second, 0),
  );
}

/** Mediabunny takes the video track's timescale from its frame rate. */
export const timescaleAsRate = ({ clock }: Muxing) => ({ frameRate: Math.min(clock.timescale, MAX_TIMESCALE) });

export interface Mp4Setup {
  readonly frames: Total;
  readonly images: AttachedImage[];
  readonly env: Pick<OutputEnvironment, 'write' | 'makeRoom'>;
  readonly canMakeRoom?: boolean;
  readonly warn: Warn;
}

export async function amendMp4(muxing: Muxing, setup: Mp4Setup): Promise<Amender> {
  const { images, env, canMakeRoom, warn } = setup;
  // QuickTime-style tags cannot store cover art.
  const style = muxing.container === 'mov' && images.length === 0 ? 'mov' : 'mp4';
  const additions = { muxing, tags: sortTags(muxing.tags, style), smallTracks: await smallTracksOf(muxing) };
  const smallData = joinAll(additions.smallTracks.map(dataOf));
  const tagBytes = images.reduce(
    (sum, { data }) => sum + data.length,
    2 * asciiBytes(JSON.stringify(additions.tags.short)).length,
  );
  let room = FREE_HEADER_BYTES + indexBytes(muxing, setup) + addedBytes(additions) + tagBytes;
  let ftyp: Uint8Array<ArrayBuffer>;
  let moov: { data: Uint8Array; position: number } | undefined;

  const put = (position: number, ...parts: ArrayLike<number>[]) => env.write(null, position, [joinBytes(...parts)]);
  const free = (bytes: number) => joinBytes(u32(bytes), fourCc('free'), new Uint8Array(bytes - FREE_HEADER_BYTES));
  const layout = () => ({ smallDataAt: ftyp.length + room + MDAT_HEADER_BYTES, shift: room + smallData.length });
  let hasStarted = false;

  async function write({ position, data }: StreamTargetChunk): Promise<void> {
    if (!hasStarted) await put(0, ftyp, free(room), new Uint8Array(MDAT_HEADER_BYTES), smallData);
    hasStarted = true;
    const from = Math.max(position, ftyp.length + MDAT_HEADER_BYTES);
    const until = Math.min(position + data.length, moov?.position ?? Infinity);
    if (from < until) await put(from + layout().shift, data.subarray(from - position, until - position));
  }

  return {
    format: new (muxing.container === 'mov' ? MovOutputFormat : Mp4OutputFormat)({
      fastStart: false,
      metadataFormat: style === 'mov' ? 'udta' : 'mdir',
      onFtyp: (data) => (ftyp = data.slice()),
      onMoov: (data, position) => (moov = { data: data.slice(), position }),
    }),
    videoTrack: timescaleAsRate(muxing),
    tags: { raw: additions.tags.short },
    write,
    async finish(final) {
      const amended = () => amendMoov(moov!.data, additions, final, layout());
      const before = room;
      const shortfall = (index: Uint8Array) => index.length + FREE_HEADER_BYTES - room;
      let index = amended();
      // Moving the samples can push their offsets past 32 bits, which enlarges the index again.
      for (; canMakeRoom && shortfall(index) > 0; index = amended()) room += shortfall(index);
      if (room > before) await env.makeRoom({ position: ftyp.length + before, bytes: room - before });
      const mdatAt = ftyp.length + room;
      const end = moov!.position + layout().shift;
      await put(mdatAt, u32(1), fourCc('mdat'), bigEndian(8, end - mdatAt));
      if (shortfall(index) <= 0) return put(ftyp.length, index, free(room - index.length));
      warn(INDEX_AT_END);
      await put(end, index);
    },
  };
}
