// An audio track that Mediabunny splits into packets. They are read in file time, through the edit list and the timeline.
import { EncodedPacketSink, type EncodedPacket, type InputAudioTrack } from 'mediabunny';
import { clamp } from '../../color/vector.js';
import { SAME_TIME } from '../clip/clip.js';
import type { AudioStream } from '../containers/container.js';
import { withInputErrors } from '../checks/input-errors.js';
import { followVideo, readWithLead } from '../timeline/follow-video.js';
import { periodsOf } from '../video/cuts.js';
import type { Reader } from '../video/reader.js';
import type { AudioCount } from './audio-count.js';
import { describeAudio, type AudioDescription } from './described-audio.js';
import { MAX_ROUNDING_SECONDS, ON_EDGE_SECONDS, evenPackets } from './even-packets.js';
import { createInput } from './mediabunny-input.js';
import { cutPacket, isPcm, preRollOf, singleRun, type AudioReader } from './packets.js';

/** Bytes to search for the first audio packet, at the start of each quarter of the file. */
const SEARCH_BYTES = [16e6, 2e6, 2e6, 2e6];
/** An edit list that hides more than this hides real content, not just priming samples. */
const MAX_PRIMING_SECONDS = 0.15;

/** `time` is track time. `duration` is 0, because Mediabunny's durations include gaps. */
interface Stored {
  readonly packet: EncodedPacket;
  readonly time: number;
  readonly duration: number;
}

async function* storedPackets(track: InputAudioTrack, from = -Infinity): AsyncGenerator<Stored> {
  const sink = new EncodedPacketSink(track);
  let packet = (from > -Infinity && (await sink.getPacket(from))) || (await sink.getFirstPacket());
  for (; packet; packet = await sink.getNextPacket(packet)) yield { packet, time: packet.timestamp, duration: 0 };
}

class FileAudio {
  constructor(
    private readonly stream: AudioStream,
    private readonly video: Reader,
    private readonly audio: AudioDescription,
  ) {}

  private async *placedBetween(start: number, end: number) {
    const input = createInput(this.stream.isolate(start, end));
    try {
      const [track] = await input.getAudioTracks();
      if (track) yield* followVideo(storedPackets(track), this.video, start);
    } finally {
      input.dispose();
    }
  }

  /** Starts at or before `from`. */
  private async *timed(from: number, until: number, shift: number, count?: AudioCount): AsyncGenerator<Stored> {
    const whole = this.stream.isolate(-Infinity, Infinity);
    if ('isIndexed' in whole && whole.isIndexed) return yield* storedPackets(this.audio.described, from);
    for await (const placed of readWithLead(this.video, from, until, (start, end) => this.placedBetween(start, end))) {
      count?.placed({ ...placed, time: placed.time + shift });
      if (!placed.isCut) yield { ...placed.packet, time: placed.time };
    }
  }

  private async *inRange(packets: AsyncGenerator<Stored>, from: number, until: number): AsyncGenerator<EncodedPacket> {
    let held: Stored | undefined;
    let duration = 0;
    // With rounded timestamps, a PCM packet can overlap the next one, and the previous range left that part out.
    const wanted = from - (isPcm(this.audio.codec) ? MAX_ROUNDING_SECONDS : 0);
    for await (const next of packets) {
      if (held) {
        const step = next.packet.timestamp - held.packet.timestamp;
        // A duration extends to the next packet, so at a discontinuity the previous packet's duration is used.
        if (Math.abs(next.time - held.time - step) < SAME_TIME) duration = clamp(step, 0, held.packet.duration);
        if (next.time > wanted) yield held.packet.clone({ timestamp: held.time, duration });
      }
      if (next.time >= until - ON_EDGE_SECONDS) return;
      held = next;
    }
    if (held && held.time + held.packet.duration > from) yield held.packet.clone({ timestamp: held.time });
  }

  async *packets(from: number, until: number, count?: AudioCount): AsyncGenerator<EncodedPacket> {
    const preRoll = await preRollOf(this.audio);
    for (const [i, { cut, shift, until: end }] of periodsOf(this.stream.cuts, from, until).entries()) {
      // Priming packets are kept, and the output's edit list hides them.
      const isPrimed = cut === this.stream.cuts[0] && cut.start <= MAX_PRIMING_SECONDS && !isPcm(this.audio.codec);
      const start = isPrimed ? from - shift : Math.max(from - shift, cut.start);
      if (start >= end) continue;
      const first = start - (i > 0 ? 0 : preRoll);
      for await (const whole of this.inRange(this.timed(first, end, shift, count), first, end)) {
        const packet = cutPacket(this.audio, whole, start, end);
        yield packet.clone({ timestamp: packet.timestamp + shift });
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
    return singleRun(audio, (from, until, count) => {
      const stored = withInputErrors(reader.packets(from, until, count), 'reading the audio');
      return evenPackets(audio, stored, { edges: { from, until }, count });
    });
  }
  return null;
}
