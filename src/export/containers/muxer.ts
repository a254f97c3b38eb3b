// Coded frames, and all that the plan keeps beside them, into MP4, MOV, Matroska or WebM, streamed to the host.
import { AttachedFile, EncodedAudioPacketSource, EncodedVideoPacketSource, Output, StreamTarget } from 'mediabunny';
import type { AttachedImage, BaseTrackMetadata, EncodedPacket, StreamTargetChunk } from 'mediabunny';
import type { TrackInfo } from '../../media/inventory.js';
import { mediaTypeOf } from '../plan/attachments.js';
import { isMatroska, isProres } from '../plan/formats.js';
import { displayOf } from '../plan/hdr10.js';
import type { CarriedAudio } from '../sound/carry.js';
import type { Amender, Ending, Muxing } from '../workarounds/amending.js';
import { amendMatroska } from '../workarounds/matroska-header.js';
import { addSubtitles } from '../workarounds/matroska-subtitles.js';
import { amendMp4, type Mp4Setup } from '../workarounds/mp4-index-first.js';
import { Hdr10Sei } from './hdr10-sei.js';
import { webColorSpace } from './web-colour.js';

export interface MuxSetup extends Omit<Mp4Setup, 'images'> {
  /** One for each of the plan's. */
  readonly audio: readonly CarriedAudio[];
  readonly attachments: readonly Uint8Array[];
}

/** Several frames of each, so that writes are few and yet the first comes soon. */
const CHUNK_BYTES = { prores: 4 << 20, hevc: 1 << 18, avc: 1 << 18, vp9: 1 << 18 };

function metadataOf({ language, name, forced, roles = [] }: TrackInfo, isDefault: boolean): BaseTrackMetadata {
  const flags = Object.fromEntries(roles.filter((role) => role !== 'descriptions').map((role) => [role, true]));
  return {
    languageCode: language ?? undefined,
    name: name ?? undefined,
    disposition: { default: isDefault, forced, ...flags },
  };
}

/** Each step writes one packet, and yields its time. */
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
    // An MP4's cover has no name, and Matroska's players look for this one.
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
  /** The tracks beside the picture, each with the time that it has reached. */
  private readonly others: { steps: AsyncGenerator<number>; reached: number }[] = [];

  private constructor(
    private readonly muxing: Muxing,
    private readonly amender: Amender,
    { audio }: MuxSetup,
  ) {
    const { container, codec, info, conversion } = muxing;
    const family = codec === 'hevc' ? 'hevc' : codec === 'h264' ? 'avc' : isProres(codec) ? 'prores' : 'vp9';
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
    const orientation = { rotation: conversion.rotation, flip: info.flip };
    output.addVideoTrack(this.video, { ...metadataOf(muxing.video.info, true), ...orientation, ...amender.videoTrack });

    // A transport stream marks no track as the default.
    const hasFlags = info.container !== 'mpegts';
    const add = (steps: AsyncGenerator<number>) => this.others.push({ steps, reached: -Infinity });
    for (const [i, track] of muxing.audio.entries()) {
      const source = new EncodedAudioPacketSource(audio[i].codec);
      output.addAudioTrack(source, metadataOf(track.info, hasFlags ? track.info.default : i === 0));
      add(writeAudio(source, audio[i]));
    }
    for (const track of isMatroska(container) ? muxing.subtitles : [])
      add(addSubtitles(output, track, metadataOf(track.info, hasFlags && track.info.default)));
  }

  static async start(muxing: Muxing, setup: MuxSetup): Promise<Muxer> {
    const { files, images } = attached(muxing, setup.attachments);
    const inMatroska = isMatroska(muxing.container);
    const amender = inMatroska ? amendMatroska(muxing, setup.host.write) : await amendMp4(muxing, { ...setup, images });
    const muxer = new Muxer(muxing, amender, setup);
    // Without a date of its own, the file gets none: today's would pass for the recording's.
    const creationTime = muxing.created === null ? null : new Date(muxing.created);
    muxer.output.setMetadataTags({ ...amender.tags, creationTime, ...(inMatroska ? { raw: files } : { images }) });
    await muxer.output.start();
    return muxer;
  }

  private async advance(time: number): Promise<void> {
    for (const track of this.others)
      while (track.reached < time) track.reached = (await track.steps.next()).value ?? Infinity;
  }

  /** Packets come in decoding order. */
  async add(
    packet: EncodedPacket,
    { codec, description }: Pick<VideoDecoderConfig, 'codec' | 'description'>,
  ): Promise<void> {
    const [{ width, height }, { pixelAspect }] = [this.muxing.framing.size, this.muxing.info];
    const aspect = { displayAspectWidth: width * pixelAspect[0], displayAspectHeight: height * pixelAspect[1] };
    const colorSpace = webColorSpace(this.muxing.conversion.target);
    await this.advance(packet.timestamp);
    const data = packet.type === 'key' ? this.sei?.addTo(packet.data) : undefined;
    await this.video.add(data ? packet.clone({ data }) : packet, {
      decoderConfig: { codec, description, codedWidth: width, codedHeight: height, colorSpace, ...aspect },
    });
  }

  async finish(ending: Ending): Promise<void> {
    this.video.close();
    await this.advance(Infinity);
    await this.output.finalize();
    for (const chunk of this.sei?.corrections(ending.hdr10!) ?? [])
      await this.amender.write({ type: 'write', ...chunk });
    await this.amender.finish(ending);
  }
}
