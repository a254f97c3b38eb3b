// Streams fragmented MP4 to a pipe or to HLS. Mediabunny makes only the header, from each track's first packet.
import { EncodedAudioPacketSource, EncodedVideoPacketSource, Mp4OutputFormat, NullTarget, Output } from 'mediabunny';
import type { EncodedPacket } from 'mediabunny';
import { joinAll } from '../../bytes/bytes.js';
import { BoxReader, afterTimes } from '../../media/containers/mp4/boxes.js';
import type { Write } from '../environment.js';
import type { CarriedAudio } from '../audio/carry.js';
import type { CodedAudio } from '../audio/reencode.js';
import type { Muxing } from '../workarounds/amending.js';
import { fragmentOf, type FragmentSample } from '../workarounds/mp4-fragments.js';
import { amendMoov } from '../workarounds/mp4-header.js';
import { MAX_TIMESCALE } from '../workarounds/mp4-index-first.js';
import { sortTags } from '../workarounds/mp4-tags.js';
import { Appender } from './appender.js';
import { Interleaver } from './interleaver.js';
import { DecodeTimes } from './decode-times.js';
import { withBounds } from './hdr10-sei.js';
import { audioMetadataOf, familyOf, videoConfigOf, videoMetadataOf, type CodecConfig } from './tracks.js';

export interface FragmentSink {
  readonly needsWholeGops: boolean;
  /** `codecs` are RFC 6381 codec strings. */
  header(bytes: Uint8Array<ArrayBuffer>, codecs: readonly string[]): Promise<void>;
  /** `seconds` is the duration of its video. */
  fragment(bytes: Uint8Array<ArrayBuffer>, seconds: number, isLast: boolean): Promise<void>;
}

export function toPipe(write: Write): FragmentSink {
  const out = new Appender(write, null);
  return {
    needsWholeGops: false,
    header: (bytes) => out.write(bytes),
    fragment: (bytes, _seconds, isLast) => out.write(bytes).then(() => (isLast ? out.flush() : undefined)),
  };
}

/** Minimum fragment durations. With a key frame every 2 s, `toKey` keeps a segment from rounding up to 3 s. */
const MIN_SECONDS = { toKey: 0.45, live: 0.1 };

/** Times are in seconds. */
interface Track {
  readonly samples: FragmentSample[];
  end: number;
}

/** AAC without a description has an ADTS header on each frame, with or without a CRC. */
const withoutAdts = (data: Uint8Array) => data.subarray(data[1] & 1 ? 7 : 9);

export class FragmentMuxer {
  private readonly interleaver: Interleaver;
  private readonly decodeTimes: DecodeTimes;
  private readonly video: Track = { samples: [], end: 0 };
  private readonly audioTracks: (Track & { first?: CodedAudio })[];
  private first: { packet: EncodedPacket; coded: CodecConfig } | undefined;
  /** The tracks in the header, once it is written. */
  private listed: { track: Track; timescale: number }[] | undefined;
  private count = 0;

  constructor(
    private readonly muxing: Muxing,
    private readonly audio: readonly CarriedAudio[],
    private readonly sink: FragmentSink,
  ) {
    this.interleaver = new Interleaver(muxing.isLive);
    this.decodeTimes = new DecodeTimes(muxing);
    this.audioTracks = audio.map(() => ({ samples: [], end: 0 }));
    audio.forEach((_, i) => this.interleaver.add(this.writeAudio(i)));
  }

  /** HLS players ignore edit lists. So everything is delayed by the video's DTS lead, and earlier audio is dropped. */
  private async *writeAudio(index: number): AsyncGenerator<number> {
    const { codec, packets } = this.audio[index];
    const track = this.audioTracks[index];
    for await (const coded of packets) {
      const { timestamp, duration, data } = coded.packet;
      const time = timestamp + this.decodeTimes.lead;
      if (time < 0) continue;
      track.first ??= coded;
      track.samples.push({
        data: codec === 'aac' && !coded.config.description ? withoutAdts(data) : data,
        time,
        decodeTime: time,
        isKey: true,
      });
      track.end = time + duration;
      yield timestamp;
    }
  }

  private async writeHeader(): Promise<NonNullable<FragmentMuxer['listed']>> {
    const { packet, coded } = this.first!;
    const started = this.audioTracks.flatMap(({ first }, i) => (first ? [i] : []));
    const muxing = { ...this.muxing, audio: started.map((i) => this.muxing.audio[i]) };
    const boxes: Uint8Array[] = [];
    const keep = (data: Uint8Array) => void boxes.push(data.slice());
    const output = new Output({
      format: new Mp4OutputFormat({ fastStart: 'fragmented', onFtyp: keep, onMoov: keep }),
      target: new NullTarget(),
    });
    const video = new EncodedVideoPacketSource(familyOf(muxing.codec));
    // Mediabunny takes the timescale from the rate.
    output.addVideoTrack(video, {
      ...videoMetadataOf(muxing),
      frameRate: Math.min(muxing.clock.timescale, MAX_TIMESCALE),
    });
    const sources = started.map((i) => new EncodedAudioPacketSource(this.audio[i].codec));
    sources.forEach((source, i) => output.addAudioTrack(source, audioMetadataOf(muxing, i)));
    output.setMetadataTags({ creationTime: null });
    await output.start();
    await video.add(packet.clone({ timestamp: 0 }), { decoderConfig: videoConfigOf(muxing, coded) });
    for (const [i, source] of sources.entries()) {
      const { packet: audio, config } = this.audioTracks[started[i]].first!;
      await source.add(audio.clone({ timestamp: 0 }), { decoderConfig: config });
    }
    await output.finalize();

    const additions = { muxing, tags: sortTags([], 'mp4'), smallTracks: [] };
    const final = { hdr10: muxing.bounds, isSteady: false };
    const moov = amendMoov(boxes[1], additions, final, { smallDataAt: 0, shift: 0 });
    const codecs = /codecs="(.*)"/.exec(await output.getMimeType())![1].split(/, */);
    await this.sink.header(joinAll([boxes[0], moov]), codecs);
    const timescales = new BoxReader(moov).all('trak').map((trak) => afterTimes(trak.find('mdia', 'mdhd')!).u(32));
    const tracks = [this.video, ...started.map((i) => this.audioTracks[i])];
    return tracks.map((track, i) => ({ track, timescale: timescales[i] }));
  }

  private async send(isLast: boolean): Promise<void> {
    const { samples: pictures, end } = this.video;
    const seconds = end - pictures[0].decodeTime;
    const tracks = (this.listed ??= await this.writeHeader()).map(({ track, timescale }, i) => {
      const ticks = (time: number) => Math.round(time * timescale);
      const samples = track.samples
        .splice(0)
        .map((one) => ({ ...one, time: ticks(one.time), decodeTime: ticks(one.decodeTime) }));
      return { id: i + 1, samples, end: ticks(track.end) };
    });
    await this.sink.fragment(fragmentOf(++this.count, tracks), seconds, isLast);
  }

  async add(packet: EncodedPacket, coded: CodecConfig): Promise<void> {
    const { video, muxing } = this;
    const { lead } = this.decodeTimes;
    const decodeTime = this.decodeTimes.next(packet.timestamp) + lead;
    const isKey = packet.type === 'key';
    this.first ??= { packet, coded };
    await this.interleaver.advance(packet.timestamp);
    const min = muxing.isLive && !this.sink.needsWholeGops ? MIN_SECONDS.live : isKey ? MIN_SECONDS.toKey : Infinity;
    // The header is sent with the first fragment, and must describe every track.
    if (this.interleaver.haveStarted && decodeTime - video.samples[0]?.decodeTime >= min) {
      video.end = decodeTime;
      await this.send(false);
    }
    video.samples.push({ data: withBounds(packet, muxing), time: packet.timestamp + lead, decodeTime, isKey });
    video.end = decodeTime + packet.duration;
  }

  async finish(): Promise<void> {
    await this.interleaver.advance(Infinity);
    await this.send(true);
  }
}
