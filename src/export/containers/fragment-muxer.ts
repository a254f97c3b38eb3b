// Cuts a stream into MP4 fragments, for a pipe or for HLS.
import type { EncodedPacket } from 'mediabunny';
import type { Write } from '../environment.js';
import type { FinalMetadata, Muxing } from '../workarounds/amending.js';
import type { FragmentSample, Run } from '../workarounds/mp4-fragments.js';
import { Appender } from './appender.js';
import { AudioQueue } from './audio-queue.js';
import { DecodeTimes } from './decode-times.js';
import { FragmentedFile, type FirstFrame } from './fragmented-file.js';
import { withBounds } from './hdr10-sei.js';
import { Interleaver } from './interleaver.js';
import type { CodecConfig } from './tracks.js';

export interface Fragment {
  readonly video: Run;
  /** The time that it presents, in seconds. */
  readonly from: number;
  readonly until: number;
}

export interface Tracks {
  readonly muxing: Muxing;
  readonly first: FirstFrame;
  readonly audio: readonly AudioQueue[];
}

export interface FragmentSink {
  /** Each fragment must start with a key frame, and hold the audio for its time. */
  readonly isSegmented: boolean;
  /** `final` comes with the last fragment. The sink takes the audio from its queues. */
  write(fragment: Fragment, tracks: Tracks, final?: FinalMetadata): Promise<void>;
}

export function toPipe(write: Write): FragmentSink {
  const out = new Appender(write);
  let file: FragmentedFile | undefined;
  return {
    isSegmented: false,
    async write({ video }, { muxing, first, audio }, final) {
      const started = audio.filter((queue) => queue.first);
      if (!file) await out.write((file = await FragmentedFile.open(muxing, first, started)).header());
      await out.write(file.fragment(video, ...started.map((queue) => queue.takeAll())));
      if (final) await out.flush();
    },
  };
}

/** Minimum fragment durations. With a key frame every 2 s, `toKey` keeps a segment from rounding up to 3 s. */
const MIN_SECONDS = { toKey: 0.45, live: 0.1 };

export class FragmentMuxer {
  private readonly interleaver: Interleaver;
  private readonly decodeTimes: DecodeTimes;
  private readonly audio: AudioQueue[];
  private tracks: Tracks | undefined;
  private readonly samples: FragmentSample[] = [];
  private readonly end = { decoded: 0, presented: 0 };
  /** A segment that waits for late audio, until the next one is complete. */
  private held: Fragment | undefined;

  constructor(
    private readonly muxing: Muxing,
    private readonly sink: FragmentSink,
  ) {
    this.interleaver = new Interleaver(muxing.isLive);
    this.decodeTimes = new DecodeTimes(muxing);
    this.audio = muxing.audio.map((track) => new AudioQueue(track));
    for (const queue of this.audio) this.interleaver.add(queue.read(this.decodeTimes.lead));
  }

  private cut(end: number, until: number): Fragment {
    const samples = this.samples.splice(0);
    return { video: { samples, end }, from: samples[0].time, until };
  }

  private async release(): Promise<void> {
    const { held } = this;
    this.held = undefined;
    if (held) await this.sink.write(held, this.tracks!);
  }

  private isDue(time: number, decodeTime: number, isKey: boolean): boolean {
    const [first] = this.samples;
    if (!first) return false;
    if (this.sink.isSegmented) return isKey && time - first.time >= MIN_SECONDS.toKey;
    const min = this.muxing.isLive ? MIN_SECONDS.live : isKey ? MIN_SECONDS.toKey : Infinity;
    // The header is sent with the first fragment, and must describe every track.
    return this.interleaver.haveStarted && decodeTime - first.decodeTime >= min;
  }

  async add(packet: EncodedPacket, coded: CodecConfig): Promise<void> {
    const { muxing, interleaver, end } = this;
    const { lead } = this.decodeTimes;
    const time = packet.timestamp + lead;
    const decodeTime = this.decodeTimes.next(packet.timestamp) + lead;
    const isKey = packet.type === 'key';
    this.tracks ??= { muxing, first: { packet, coded }, audio: this.audio };
    await interleaver.advance(packet.timestamp);
    if (this.isDue(time, decodeTime, isKey)) {
      await this.release();
      this.held = this.cut(decodeTime, time);
    }
    if (this.held && (!this.sink.isSegmented || interleaver.haveReached(this.held.until - lead - 1e-6)))
      await this.release();
    this.samples.push({ data: withBounds(packet, muxing), time, decodeTime, isKey });
    end.decoded = decodeTime + packet.duration;
    end.presented = Math.max(end.presented, time + packet.duration);
  }

  async finish(final: FinalMetadata): Promise<void> {
    await this.interleaver.advance(Infinity);
    await this.release();
    await this.sink.write(this.cut(this.end.decoded, this.end.presented), this.tracks!, final);
  }
}
