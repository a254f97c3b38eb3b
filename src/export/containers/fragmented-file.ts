// The header and fragments of one fragmented MP4. Mediabunny makes only the header, from each track's first packet.
import { Mp4OutputFormat, NullTarget, Output, type EncodedPacket } from 'mediabunny';
import { joinAll } from '../../bytes/bytes.js';
import { BoxReader, afterTimes } from '../../media/containers/mp4/boxes.js';
import { VIDEO_TRACK_ID, type FinalMetadata, type Muxing } from '../workarounds/amending.js';
import { fragmentOf, withoutVideo, type Run } from '../workarounds/mp4-fragments.js';
import { amendMoov } from '../workarounds/mp4-header.js';
import { timescaleAsRate } from '../workarounds/mp4-index-first.js';
import { sortTags } from '../workarounds/mp4-tags.js';
import type { AudioQueue } from './audio-queue.js';
import { addTracks, audioConfigOf, videoConfigOf, type CodecConfig } from './tracks.js';

export const NO_RUN: Run = { samples: [], end: 0 };

export interface FirstFrame {
  readonly packet: EncodedPacket;
  readonly coded: CodecConfig;
}

export class FragmentedFile {
  private count = 0;
  private readonly timescales: number[];

  private constructor(
    private readonly muxing: Muxing,
    private readonly boxes: readonly Uint8Array[],
    /** RFC 6381 codec strings. */
    readonly audioCodecs: readonly string[],
  ) {
    this.timescales = new BoxReader(boxes[1]).all('trak').map((trak) => afterTimes(trak.find('mdia', 'mdhd')!).u(32));
  }

  /** Each of `audio` must have had its first packet. */
  static async open(
    all: Muxing,
    { packet, coded }: FirstFrame,
    audio: readonly Pick<AudioQueue, 'track' | 'first'>[],
  ): Promise<FragmentedFile> {
    const muxing = { ...all, audio: audio.map(({ track }) => track) };
    const boxes: Uint8Array[] = [];
    const keep = (data: Uint8Array) => void boxes.push(data.slice());
    const output = new Output({
      format: new Mp4OutputFormat({ fastStart: 'fragmented', onFtyp: keep, onMoov: keep }),
      target: new NullTarget(),
    });
    const sources = addTracks(output, muxing, timescaleAsRate(muxing));
    output.setMetadataTags({ creationTime: null });
    await output.start();
    await sources.video.add(packet.clone({ timestamp: 0 }), { decoderConfig: videoConfigOf(muxing, coded) });
    for (const [i, source] of sources.audio.entries()) {
      const first = audio[i].first!;
      await source.add(first.packet.clone({ timestamp: 0 }), { decoderConfig: audioConfigOf(first.config) });
    }
    await output.finalize();
    const codecs = /codecs="(.*)"/.exec(await output.getMimeType())![1].split(/, */);
    return new FragmentedFile(muxing, boxes, codecs.slice(1));
  }

  header(description?: FinalMetadata['description']): Uint8Array<ArrayBuffer> {
    return joinAll([this.boxes[0], this.moov(description)]);
  }

  /** For a file whose fragments have no video. */
  audioHeader(): Uint8Array<ArrayBuffer> {
    return joinAll([this.boxes[0], withoutVideo(this.moov())]);
  }

  private moov(description?: FinalMetadata['description']): Uint8Array {
    const { muxing } = this;
    const additions = { muxing, tags: sortTags([], 'mp4'), smallTracks: [] };
    const final = { hdr10: muxing.bounds, isSteady: false, description };
    return amendMoov(this.boxes[1], additions, final, { smallDataAt: 0, shift: 0 });
  }

  /** The video's run, and then each audio track's, in seconds. */
  fragment(...runs: Run[]): Uint8Array<ArrayBuffer> {
    const tracks = runs.map(({ samples, end }, i) => {
      const ticks = (time: number) => Math.round(time * this.timescales[i]);
      const inTicks = samples.map((one) => ({ ...one, time: ticks(one.time), decodeTime: ticks(one.decodeTime) }));
      return { id: VIDEO_TRACK_ID + i, samples: inTicks, end: ticks(end) };
    });
    return fragmentOf(++this.count, tracks);
  }
}
