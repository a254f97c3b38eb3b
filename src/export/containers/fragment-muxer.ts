// Streams fragmented MP4 to a pipe or to HLS. Mediabunny makes only the header, from each track's first packet.
import { Mp4OutputFormat, NullTarget, Output, type EncodedPacket } from 'mediabunny';
import { joinAll } from '../../bytes/bytes.js';
import { BoxReader, afterTimes } from '../../media/containers/mp4/boxes.js';
import type { Write } from '../environment.js';
import type { LoadedAudio, Muxing } from '../workarounds/amending.js';
import { fragmentOf, type FragmentSample } from '../workarounds/mp4-fragments.js';
import { amendMoov } from '../workarounds/mp4-header.js';
import { timescaleAsRate } from '../workarounds/mp4-index-first.js';
import { sortTags } from '../workarounds/mp4-tags.js';
import type { CodedAudio } from '../workarounds/packet-codecs.js';
import { Appender } from './appender.js';
import { Interleaver } from './interleaver.js';
import { DecodeTimes } from './decode-times.js';
import { withBounds } from './hdr10-sei.js';
import { addTracks, videoConfigOf, type CodecConfig } from './tracks.js';

export interface FragmentSink {
  readonly needsWholeGops: boolean;
  /** `codecs` are RFC 6381 codec strings. */
  header(bytes: Uint8Array<ArrayBuffer>, codecs: readonly string[]): Promise<void>;
  /** `seconds` is the duration of its video. */
  fragment(bytes: Uint8Array<ArrayBuffer>, seconds: number, isLast: boolean): Promise<void>;
}

export function toPipe(write: Write): FragmentSink {
  const out = new Appender(write);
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

type AudioTrack = Track & LoadedAudio & { first?: CodedAudio };

/** AAC without a description has an ADTS header on each frame, with or without a CRC. */
const withoutAdts = (data: Uint8Array) => data.subarray(data[1] & 1 ? 7 : 9);

export class FragmentMuxer {
  private readonly interleaver: Interleaver;
  private readonly decodeTimes: DecodeTimes;
  private readonly video: Track = { samples: [], end: 0 };
  private readonly audioTracks: AudioTrack[];
  private first: { packet: EncodedPacket; coded: CodecConfig } | undefined;
  /** The tracks in the header, once it is written. */
  private listed: { track: Track; timescale: number }[] | undefined;
  private count = 0;

  constructor(
    private readonly muxing: Muxing,
    private readonly sink: FragmentSink,
  ) {
    this.interleaver = new Interleaver(muxing.isLive);
    this.decodeTimes = new DecodeTimes(muxing);
    this.audioTracks = muxing.audio.map((track) => ({ ...track, samples: [], end: 0 }));
    for (const track of this.audioTracks) this.interleaver.add(this.writeAudio(track));
  }

  /** HLS players ignore edit lists. So everything is delayed by the video's DTS lead, and earlier audio is dropped. */
  private async *writeAudio(track: AudioTrack): AsyncGenerator<number> {
    for await (const coded of track.packets) {
      const { timestamp, duration, data } = coded.packet;
      const time = timestamp + this.decodeTimes.lead;
      if (time < 0) continue;
      track.first ??= coded;
      const hasAdts = track.codec === 'aac' && !coded.config.description;
      track.samples.push({ data: hasAdts ? withoutAdts(data) : data, time, decodeTime: time, isKey: true });
      track.end = time + duration;
      yield timestamp;
    }
  }

  private async writeHeader(): Promise<NonNullable<FragmentMuxer['listed']>> {
    const { packet, coded } = this.first!;
    const muxing = { ...this.muxing, audio: this.audioTracks.filter(({ first }) => first) };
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
      const { packet: audio, config } = muxing.audio[i].first!;
      await source.add(audio.clone({ timestamp: 0 }), { decoderConfig: config });
    }
    await output.finalize();

    const additions = { muxing, tags: sortTags([], 'mp4'), smallTracks: [] };
    const final = { hdr10: muxing.bounds, isSteady: false };
    const moov = amendMoov(boxes[1], additions, final, { smallDataAt: 0, shift: 0 });
    const codecs = /codecs="(.*)"/.exec(await output.getMimeType())![1].split(/, */);
    await this.sink.header(joinAll([boxes[0], moov]), codecs);
    const timescales = new BoxReader(moov).all('trak').map((trak) => afterTimes(trak.find('mdia', 'mdhd')!).u(32));
    return [this.video, ...muxing.audio].map((track, i) => ({ track, timescale: timescales[i] }));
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
