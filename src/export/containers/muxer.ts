// Coded frames and audio into MP4, MOV, Matroska or WebM, streamed to the host.
import { EncodedVideoPacketSource, Output, StreamTarget, type EncodedPacket, type StreamTargetChunk } from 'mediabunny';
import type { Conversion } from '../../conversion/conversion.js';
import type { ClipInfo } from '../../media/clip.js';
import type { Write } from '../host.js';
import { OUTPUT_FORMATS, type AudioPlan, type MuxedContainer } from '../plan/audio.js';
import type { OutputClock } from '../plan/clock.js';
import type { Hdr10 } from '../plan/hdr10.js';
import { AudioTracks } from './audio-tracks.js';
import { MATROSKA_ROOM, editMatroskaTrack } from './matroska-edits.js';
import { editMoov } from './moov-edits.js';
import { webColorSpace } from './web-colour.js';

export interface MuxSettings {
  readonly container: MuxedContainer;
  readonly codec: 'vp9' | 'hevc' | 'prores';
  readonly info: Pick<ClipInfo, 'width' | 'height' | 'pixelAspect' | 'flip' | 'fieldOrder'>;
  readonly conversion: Pick<Conversion, 'target' | 'rotation'>;
  readonly clock: OutputClock;
  readonly audio: readonly AudioPlan[];
}

/** Several frames of each, so that writes are few and yet the first comes soon. */
const CHUNK_BYTES = { prores: 4 << 20, hevc: 1 << 18, vp9: 1 << 18 };
/** Mediabunny's limit for a track's ticks a second. */
const MOST_TIMESCALE = 1e6;

export class Muxer {
  private readonly output: Output;
  private readonly video: EncodedVideoPacketSource;
  private readonly audio = new AudioTracks();
  private header!: { data: Uint8Array; position: number };
  private readonly isMatroska: boolean;

  private constructor(
    private readonly settings: MuxSettings,
    private readonly write: Write,
  ) {
    const { container, codec, info, conversion, clock } = settings;
    this.isMatroska = container === 'mkv' || container === 'webm';
    const keepHeader = (data: Uint8Array, position: number) => (this.header = { data: data.slice(), position });
    const format = new OUTPUT_FORMATS[container]({ fastStart: false, onMoov: keepHeader, onSegmentHeader: keepHeader });
    const sink = new WritableStream<StreamTargetChunk>({
      write: ({ position, data }) => write(null, position, [data.slice()]),
    });
    this.output = new Output({
      format,
      target: new StreamTarget(sink, { chunked: true, chunkSize: CHUNK_BYTES[codec] }),
    });
    this.video = new EncodedVideoPacketSource(codec);
    this.output.addVideoTrack(this.video, {
      rotation: conversion.rotation,
      flip: info.flip,
      // Mediabunny would move every frame to this rate's grid. In MP4 it also gives the timescale.
      frameRate: this.isMatroska ? undefined : Math.min(clock.timescale, MOST_TIMESCALE),
      name: this.isMatroska ? MATROSKA_ROOM : undefined,
    });
  }

  static async start(settings: MuxSettings, write: Write): Promise<Muxer> {
    const muxer = new Muxer(settings, write);
    for (const plan of settings.audio) await muxer.audio.add(muxer.output, plan, settings.clock.audio);
    await muxer.output.start();
    return muxer;
  }

  /** Packets come in decoding order. */
  async add(
    packet: EncodedPacket,
    { codec, description }: Pick<VideoDecoderConfig, 'codec' | 'description'>,
  ): Promise<void> {
    const { width, height, pixelAspect } = this.settings.info;
    const aspect = { displayAspectWidth: width * pixelAspect[0], displayAspectHeight: height * pixelAspect[1] };
    const colorSpace = webColorSpace(this.settings.conversion.target);
    await this.audio.advance(packet.timestamp);
    await this.video.add(packet, {
      decoderConfig: { codec, description, codedWidth: width, codedHeight: height, colorSpace, ...aspect },
    });
  }

  async finish(hdr10: Hdr10 | null): Promise<void> {
    this.video.close();
    await this.audio.advance(Infinity);
    await this.output.finalize();
    const { conversion, info, clock } = this.settings;
    const steadyRate = clock.isSteady ? clock.frameRate : null;
    const extras = { hdr10, target: conversion.target, fieldOrder: info.fieldOrder, steadyRate };
    const { data, position } = this.header;
    const { offset, bytes } = this.isMatroska
      ? editMatroskaTrack(data, extras)
      : { offset: 0, bytes: editMoov(data, extras) };
    await this.write(null, position + offset, [bytes]);
  }
}
