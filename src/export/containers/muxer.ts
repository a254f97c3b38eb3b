// Writes an MP4, MOV or Matroska file with Mediabunny.
import { AttachedFile, Output, StreamTarget } from 'mediabunny';
import type { AttachedImage, EncodedAudioPacketSource, EncodedPacket, StreamTargetChunk } from 'mediabunny';
import { mediaTypeOf } from '../plan/attachments.js';
import { isMatroska, isProres } from '../plan/formats.js';
import { displayOf } from '../plan/hdr10.js';
import type { FinalMetadata, LoadedAudio, Muxing } from '../workarounds/amending.js';
import { forMatroska } from '../workarounds/matroska-audio.js';
import { amendMatroska } from '../workarounds/matroska-header.js';
import { addSubtitles } from '../workarounds/matroska-subtitles.js';
import { amendMp4, type Mp4Setup } from '../workarounds/mp4-index-first.js';
import { Interleaver } from './interleaver.js';
import { Hdr10Sei } from './hdr10-sei.js';
import { addTracks, audioConfigOf, subtitleMetadataOf, videoConfigOf, type CodecConfig } from './tracks.js';

export interface Muxer {
  add(packet: EncodedPacket, coded: CodecConfig): Promise<void>;
  finish(final: FinalMetadata): Promise<void>;
}

/** Several frames' worth, so that writes are few but the first comes early. */
const CHUNK_BYTES = { prores: 4 << 20, other: 1 << 18 };

async function* writeAudio(source: EncodedAudioPacketSource, packets: LoadedAudio['packets']): AsyncGenerator<number> {
  for await (const { packet, config } of packets) {
    await source.add(packet, { decoderConfig: audioConfigOf(config) });
    yield packet.timestamp;
  }
  source.close();
}

function attached({ attachments }: Muxing) {
  const files = attachments.map((track) => {
    const type = mediaTypeOf(track);
    // MP4 cover art has no file name, and Matroska players look for this one.
    const name =
      track.name === 'cover' ? `cover.${type.split('/')[1].replace('jpeg', 'jpg')}` : (track.name ?? 'attachment');
    return new AttachedFile(track.data, type, name);
  });
  return {
    files: Object.fromEntries(files.map((file, i) => [i + 1, file])),
    images: files.map(({ data, mimeType }): AttachedImage => ({ data, mimeType: mimeType!, kind: 'coverFront' })),
  };
}

export async function startFileMuxer(muxing: Muxing, setup: Omit<Mp4Setup, 'images'>): Promise<Muxer> {
  const { files, images } = attached(muxing);
  const inMatroska = isMatroska(muxing.container);
  const amender = inMatroska ? amendMatroska(muxing, setup.env.write) : await amendMp4(muxing, { ...setup, images });
  const display = muxing.codec === 'hevc' ? displayOf(muxing.conversion, muxing.display) : null;
  const sei = display && new Hdr10Sei(display);
  const sink = new WritableStream<StreamTargetChunk>({
    write(chunk) {
      sei?.see(chunk);
      return amender.write(chunk);
    },
  });
  const chunkSize = isProres(muxing.codec) ? CHUNK_BYTES.prores : CHUNK_BYTES.other;
  const output = new Output({ format: amender.format, target: new StreamTarget(sink, { chunked: true, chunkSize }) });
  const { video, audio } = addTracks(output, muxing, amender.videoTrack);
  const interleaver = new Interleaver(muxing.isLive);
  for (const [i, track] of muxing.audio.entries())
    interleaver.add(writeAudio(audio[i], inMatroska ? forMatroska(track) : track.packets));
  for (const track of inMatroska ? muxing.subtitles : [])
    interleaver.add(addSubtitles(output, track, subtitleMetadataOf(muxing, track.info)));
  // Without a source date, write none: today's date would be mistaken for the recording date.
  const creationTime = muxing.created === null ? null : new Date(muxing.created);
  output.setMetadataTags({ ...amender.tags, creationTime, ...(inMatroska ? { raw: files } : { images }) });
  await output.start();

  return {
    async add(packet, coded) {
      await interleaver.advance(packet.timestamp);
      const data = packet.type === 'key' ? sei?.addTo(packet.data) : undefined;
      await video.add(data ? packet.clone({ data }) : packet, { decoderConfig: videoConfigOf(muxing, coded) });
    },
    async finish(final) {
      video.close();
      await interleaver.advance(Infinity);
      await output.finalize();
      for (const chunk of sei?.corrections(final.hdr10!) ?? []) await amender.write({ type: 'write', ...chunk });
      await amender.finish(final);
    },
  };
}
