import { AttachedFile, EncodedAudioPacketSource, EncodedVideoPacketSource, Output, StreamTarget } from 'mediabunny';
import type { AttachedImage, EncodedPacket, StreamTargetChunk } from 'mediabunny';
import { mediaTypeOf } from '../plan/attachments.js';
import { isMatroska } from '../plan/formats.js';
import { displayOf } from '../plan/hdr10.js';
import type { CarriedAudio } from '../audio/carry.js';
import type { Amender, FinalMetadata, Muxing } from '../workarounds/amending.js';
import { amendMatroska } from '../workarounds/matroska-header.js';
import { addSubtitles } from '../workarounds/matroska-subtitles.js';
import { amendMp4, type Mp4Setup } from '../workarounds/mp4-index-first.js';
import { Interleaver } from './interleaver.js';
import { Hdr10Sei } from './hdr10-sei.js';
import {
  audioMetadataOf,
  familyOf,
  subtitleMetadataOf,
  videoConfigOf,
  videoMetadataOf,
  type CodecConfig,
} from './tracks.js';

interface MuxSetup extends Omit<Mp4Setup, 'images'> {
  /** In the plan's order. */
  readonly audio: readonly CarriedAudio[];
  readonly attachments: readonly Uint8Array[];
}

/** Several frames' worth, so that writes are few but the first comes early. */
const CHUNK_BYTES = { prores: 4 << 20, hevc: 1 << 18, avc: 1 << 18, vp9: 1 << 18 };

async function* writeAudio(source: EncodedAudioPacketSource, { packets }: CarriedAudio): AsyncGenerator<number> {
  for await (const { packet, config } of packets) {
    await source.add(packet, { decoderConfig: config });
    yield packet.timestamp;
  }
  source.close();
}

function attached({ attachments }: Muxing, contents: readonly Uint8Array[]) {
  const files = attachments.map((track, i) => {
    const type = mediaTypeOf(track);
    // MP4 cover art has no file name, and Matroska players look for this one.
    const name =
      track.name === 'cover' ? `cover.${type.split('/')[1].replace('jpeg', 'jpg')}` : (track.name ?? 'attachment');
    return new AttachedFile(contents[i], type, name);
  });
  return {
    files: Object.fromEntries(files.map((file, i) => [i + 1, file])),
    images: files.map(({ data, mimeType }): AttachedImage => ({ data, mimeType: mimeType!, kind: 'coverFront' })),
  };
}

export class Muxer {
  private readonly output: Output;
  private readonly video: EncodedVideoPacketSource;
  private readonly sei: Hdr10Sei | null;
  private readonly interleaver: Interleaver;

  private constructor(
    private readonly muxing: Muxing,
    private readonly amender: Amender,
    { audio }: MuxSetup,
  ) {
    const { container, codec, conversion } = muxing;
    const family = familyOf(codec);
    const display = codec === 'hevc' ? displayOf(conversion, muxing.display) : null;
    this.sei = display && new Hdr10Sei(display);
    const sink = new WritableStream<StreamTargetChunk>({
      write: (chunk) => {
        this.sei?.see(chunk);
        return amender.write(chunk);
      },
    });
    const target = new StreamTarget(sink, { chunked: true, chunkSize: CHUNK_BYTES[family] });
    const output = (this.output = new Output({ format: amender.format, target }));
    this.video = new EncodedVideoPacketSource(family);
    output.addVideoTrack(this.video, { ...videoMetadataOf(muxing), ...amender.videoTrack });
    this.interleaver = new Interleaver(muxing.isLive);
    for (const [i, track] of audio.entries()) {
      const source = new EncodedAudioPacketSource(track.codec);
      output.addAudioTrack(source, audioMetadataOf(muxing, i));
      this.interleaver.add(writeAudio(source, track));
    }
    for (const track of isMatroska(container) ? muxing.subtitles : [])
      this.interleaver.add(addSubtitles(output, track, subtitleMetadataOf(muxing, track.info)));
  }

  static async start(muxing: Muxing, setup: MuxSetup): Promise<Muxer> {
    const { files, images } = attached(muxing, setup.attachments);
    const inMatroska = isMatroska(muxing.container);
    const amender = inMatroska ? amendMatroska(muxing, setup.env.write) : await amendMp4(muxing, { ...setup, images });
    const muxer = new Muxer(muxing, amender, setup);
    // Without a source date, write none: today's date would be mistaken for the recording date.
    const creationTime = muxing.created === null ? null : new Date(muxing.created);
    muxer.output.setMetadataTags({ ...amender.tags, creationTime, ...(inMatroska ? { raw: files } : { images }) });
    await muxer.output.start();
    return muxer;
  }

  async add(packet: EncodedPacket, coded: CodecConfig): Promise<void> {
    await this.interleaver.advance(packet.timestamp);
    const data = packet.type === 'key' ? this.sei?.addTo(packet.data) : undefined;
    await this.video.add(data ? packet.clone({ data }) : packet, { decoderConfig: videoConfigOf(this.muxing, coded) });
  }

  async finish(final: FinalMetadata): Promise<void> {
    this.video.close();
    await this.interleaver.advance(Infinity);
    await this.output.finalize();
    for (const chunk of this.sei?.corrections(final.hdr10!) ?? [])
      await this.amender.write({ type: 'write', ...chunk });
    await this.amender.finish(final);
  }
}
