// Mediabunny, shown the file as `ContainerFacts` has mended it.
import {
  CustomSource,
  EncodedPacketSink,
  Input,
  LogLevel,
  Logging,
  MATROSKA,
  MP4,
  MPEG_TS,
  QTFF,
  WEBM,
} from 'mediabunny';
import type { InputVideoTrack } from 'mediabunny';
import type { Codec } from './bitstream/bitstream.js';
import type { ContainerFacts } from './containers/container.js';
import { MOST_PACKET_BYTES, checkBytes } from './limits.js';
import { encrypted, noVideo, refuseCodec } from './refusals.js';
import type { Bytes } from './source.js';

// What it would log, we tell the user ourselves.
Logging.level = LogLevel.Silent;

const READ_BYTES = 1 << 20;

/** A `size` beyond the file's own lets the index of a cut-off file be listed whole. */
export function createInput(
  bytes: Bytes,
  { skip, patches }: Pick<ContainerFacts, 'skip' | 'patches'>,
  size = bytes.size,
): Input {
  // Each read is a round trip to another process, so small ones are served from a larger block.
  let block = { start: 0, data: new Uint8Array() };
  const read = async (from: number, to: number) => {
    const [start, end] = [from + skip, to + skip];
    checkBytes('A frame or header', end - start, MOST_PACKET_BYTES);
    let known = block;
    if (start < known.start || end > known.start + known.data.length) {
      known = block = { start, data: await bytes.read(start, Math.max(end, start + READ_BYTES)) };
    }
    const data = new Uint8Array(end - start);
    data.set(known.data.subarray(start - known.start, end - known.start));
    for (const patch of patches) patch.bytes.forEach((byte, i) => (data[patch.at + i - start] = byte));
    return data;
  };
  const source = new CustomSource({
    getSize: () => size - skip,
    read,
    prefetchProfile: 'fileSystem',
    handleUnhandledError() {},
  });
  return new Input({ source, formats: [MP4, QTFF, MATROSKA, WEBM, MPEG_TS] });
}

/** The main picture: one that we can decode, that moves (unlike cover art), that is marked default, and the largest. */
export async function chooseVideoTrack(
  input: Input,
  { tracks }: ContainerFacts,
): Promise<{ track: InputVideoTrack; codec: Codec }> {
  const all = [...tracks.values()];
  if (all.length > 0 && all.every((facts) => facts.encrypted)) throw encrypted();
  const candidates = [];
  for (const track of await input.getVideoTracks()) {
    const codec = await track.getCodec();
    if (!codec || tracks.get(track.id)?.encrypted) continue;
    const sink = new EncodedPacketSink(track);
    const first = all.length > 1 && (await sink.getFirstPacket({ metadataOnly: true }));
    const moves = Boolean(first && (await sink.getNextPacket(first, { metadataOnly: true })));
    const area = (await track.getCodedWidth()) * (await track.getCodedHeight());
    const rank = Number(moves) * 2e12 + Number((await track.getDisposition()).default) * 1e12 + area;
    candidates.push({ track, codec: codec === 'avc' ? ('h264' as const) : codec, rank });
  }
  if (candidates.length === 0) throw all.length > 0 ? refuseCodec(all.at(-1)!.codecId) : noVideo();
  return candidates.sort((a, b) => b.rank - a.rank)[0];
}
