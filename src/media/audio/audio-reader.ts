// Reads an audio track's packets and samples in file time, applying its edit list and the video's discontinuities.
import { AudioSampleSink, EncodedPacketSink, type EncodedPacket, type InputAudioTrack } from 'mediabunny';
import { clamp } from '../../color/vector.js';
import { SAME_TIME } from '../clip/clip.js';
import type { AudioStream } from '../containers/container.js';
import { withInputErrors } from '../checks/input-errors.js';
import { periodsOf } from '../video/cuts.js';
import type { Reader } from '../video/reader.js';
import { describeAudio, type AudioDescription } from './described-audio.js';
import { MAX_ROUNDING_SECONDS, ON_EDGE_SECONDS, evenPackets } from './even-packets.js';
import { followerOf } from './follower.js';
import { createInput } from './mediabunny-input.js';
import { cutPacket, isPcm, preRollOf, sampleAt, type AudioReader, type DecodedAudio } from './packets.js';

/** Bytes to search for the first audio packet, at the start of each quarter of the file. */
const SEARCH_BYTES = [16e6, 2e6, 2e6, 2e6];
/** How far audio may be stored before and after its video. The leads are tried in turn. */
const LEADS_SECONDS = [1, 8, 60];
const LAG_SECONDS = 10;
/** An edit list that hides more than this hides real content, not just priming samples. */
const MAX_PRIMING_SECONDS = 0.15;

interface Opened {
  readonly track: InputAudioTrack;
  /** Maps Mediabunny's timestamps to track time. It must be called in packet order. */
  readonly timeOf: (time: number) => number;
  readonly isIndexed: boolean;
  close(): void;
}

class FileAudio {
  constructor(
    private readonly stream: AudioStream,
    private readonly video: Reader,
    private readonly audio: AudioDescription,
  ) {}

  private async openAt(from: number, until: number): Promise<Opened | null> {
    const follow = followerOf(this.video.clock, from);
    const timeOf = (time: number) => follow(this.stream.timeOf?.(time) ?? time);
    const input = createInput(this.stream.isolate(from, until));
    const [track] = await input.getAudioTracks();
    return track ? { track, timeOf, isIndexed: false, close: () => input.dispose() } : null;
  }

  /** Opens the smallest byte range that covers these track times. */
  private async openBetween(from: number, until: number): Promise<Opened | null> {
    const { video, stream } = this;
    const whole = stream.isolate(-Infinity, Infinity);
    if ('isIndexed' in whole && whole.isIndexed)
      return { track: this.audio.described, timeOf: (time) => time, isIndexed: true, close() {} };
    const end = await video.positionAfter(until + LAG_SECONDS);
    for (const [attempt, lead] of LEADS_SECONDS.entries()) {
      const position = await video.positionBefore(from - lead);
      const isLastChance = position <= video.stream.start || attempt === LEADS_SECONDS.length - 1;
      const opened = await this.openAt(position, end);
      const first = opened && !isLastChance ? await new EncodedPacketSink(opened.track).getFirstPacket() : null;
      const time = first && (stream.timeOf?.(first.timestamp) ?? first.timestamp) + video.clock.offsetAt(position);
      if (isLastChance || (time !== null && time <= from && time > from - 2 * LEADS_SECONDS.at(-1)!)) return opened;
      opened?.close();
    }
    return null;
  }

  /** Opens the track for each edit between two file times. */
  private async *periods(from: number, until: number, lead: number) {
    for (const [i, { cut, shift, ...wanted }] of periodsOf(this.stream.cuts, from, until).entries()) {
      // Priming packets are kept, and the output's edit list hides them.
      const isPrimed = cut === this.stream.cuts[0] && cut.start <= MAX_PRIMING_SECONDS && !isPcm(this.audio.codec);
      const start = isPrimed ? from - shift : Math.max(from - shift, cut.start);
      if (start >= wanted.until) continue;
      const opened = await this.openBetween(start - lead, wanted.until);
      try {
        if (opened) yield { ...opened, start, end: wanted.until, shift, followsEdit: i > 0 };
      } finally {
        opened?.close();
      }
    }
  }

  private async *packetsOf(
    { track, timeOf, isIndexed }: Opened,
    from: number,
    until: number,
  ): AsyncGenerator<EncodedPacket> {
    const sink = new EncodedPacketSink(track);
    let packet = (isIndexed && from > -Infinity && (await sink.getPacket(from))) || (await sink.getFirstPacket());
    let held: { packet: EncodedPacket; timestamp: number } | undefined;
    let duration = 0;
    // With rounded timestamps, a PCM packet can overlap the next one, and the previous range left that part out.
    const wanted = from - (isPcm(this.audio.codec) ? MAX_ROUNDING_SECONDS : 0);
    for (; packet; packet = await sink.getNextPacket(packet)) {
      const timestamp = timeOf(packet.timestamp);
      if (held) {
        const step = packet.timestamp - held.packet.timestamp;
        // A duration extends to the next packet, so at a discontinuity the previous packet's duration is used.
        if (Math.abs(timestamp - held.timestamp - step) < SAME_TIME) duration = clamp(step, 0, held.packet.duration);
        if (timestamp > wanted) yield held.packet.clone({ timestamp: held.timestamp, duration });
      }
      if (timestamp >= until - ON_EDGE_SECONDS) return;
      held = { packet, timestamp };
    }
    if (held && held.timestamp + held.packet.duration > from) yield held.packet.clone({ timestamp: held.timestamp });
  }

  async *packets(from: number, until: number): AsyncGenerator<EncodedPacket> {
    const preRoll = await preRollOf(this.audio);
    for await (const period of this.periods(from, until, preRoll)) {
      const { start, end, shift, followsEdit } = period;
      for await (const whole of this.packetsOf(period, start - (followsEdit ? 0 : preRoll), end)) {
        const packet = cutPacket(this.audio, whole, start, end);
        yield packet.clone({ timestamp: packet.timestamp + shift });
      }
    }
  }

  async *samples(from: number, until: number): AsyncGenerator<DecodedAudio> {
    for await (const { track, timeOf, isIndexed, start, end, shift } of this.periods(from, until, 0)) {
      for await (const whole of new AudioSampleSink(track).samples(isIndexed ? start : undefined)) {
        const { sampleRate, numberOfFrames } = whole;
        const time = timeOf(whole.timestamp);
        const [first, last] = [start, end].map((edge) => sampleAt(edge - time, sampleRate, numberOfFrames));
        if (last > first) yield { whole, first, last, time: time + shift + first / sampleRate };
        else whole.close();
        if (time >= end) break;
      }
    }
  }
}

export async function openFileAudio(stream: AudioStream, video: Reader): Promise<AudioReader | null> {
  const { start, end } = video.stream;
  for (const [quarter, bytes] of SEARCH_BYTES.entries()) {
    const position = Math.max(start, 0) + Math.floor((quarter * (end - start)) / 4);
    const file = stream.isolate(quarter ? position : -Infinity, position + bytes);
    const audio = await describeAudio(file);
    if (audio === undefined && 'chunks' in file && end - start > SEARCH_BYTES[0]) continue;
    if (!audio) return null;
    const reader = new FileAudio(stream, video, audio);
    const stored = (from: number, until: number) => withInputErrors(reader.packets(from, until), 'reading the audio');
    return {
      ...audio,
      packets: (from, until) => evenPackets(audio, stored(from, until), { edges: { from, until } }),
      samples: (from, until) => withInputErrors(reader.samples(from, until), 'decoding the audio'),
    };
  }
  return null;
}
