// An audio track's samples, from when they are read until they are put in a fragment.
import { sameBytes } from '../../bytes/bytes.js';
import type { LoadedAudio } from '../workarounds/amending.js';
import type { FragmentSample, Run } from '../workarounds/mp4-fragments.js';
import type { CodedAudio } from '../workarounds/packet-codecs.js';
import { silentPacket } from './silent-packet.js';

interface Sample extends FragmentSample {
  readonly duration: number;
}

const sampleOf = (data: Uint8Array, time: number, duration: number): Sample => ({
  data,
  time,
  decodeTime: time,
  duration,
  isKey: true,
});

/** Players skip a shorter hole by themselves. */
const MIN_HOLE_SECONDS = 0.1;

export class AudioQueue {
  first: CodedAudio | undefined;
  /** The end of the last packet that was read. */
  end = -Infinity;
  /** Audio has been left out, because silence had already been written in its place. */
  hasDropped = false;
  private readonly samples: Sample[] = [];
  /** Made on first use, since it may need an encoder. */
  private silence: Promise<Pick<Sample, 'data' | 'duration'> | undefined> | undefined;
  private takenUntil: number | undefined;
  private filledUntil = -Infinity;

  constructor(readonly track: LoadedAudio) {}

  /** HLS players ignore edit lists. So everything is delayed by the video's DTS `lead`, and earlier audio is dropped. */
  async *read(lead: number): AsyncGenerator<number> {
    for await (const coded of this.track.packets) {
      const { timestamp, duration, data } = coded.packet;
      const time = timestamp + lead;
      if (time < 0) continue;
      this.first ??= coded;
      const sample = sampleOf(this.withoutAdts(data), time, duration);
      if (time + duration / 2 >= this.filledUntil) this.samples.push(sample);
      else this.hasDropped ||= !sameBytes(sample.data, (await this.silence)!.data);
      this.end = time + duration;
      yield timestamp;
    }
  }

  /** AAC without a description has an ADTS header on each frame, with or without a CRC. */
  private withoutAdts(data: Uint8Array): Uint8Array {
    return this.track.codec === 'aac' && !this.first!.config.description ? data.subarray(data[1] & 1 ? 7 : 9) : data;
  }

  private runOf(samples: Sample[]): Run {
    const last = samples.at(-1);
    if (last) this.takenUntil = last.time + last.duration;
    return { samples, end: this.takenUntil ?? 0 };
  }

  takeAll(): Run {
    return this.runOf(this.samples.splice(0));
  }

  /**
   * The samples of an HLS segment. A player stalls without audio, so silence fills the time before the track starts,
   * after it ends, and while a live source sends none.
   */
  async takeSegment(from: number, until: number, isLast: boolean): Promise<Run> {
    const { samples } = this;
    const countOf = () => (isLast ? samples.length : samples.findLastIndex(({ time }) => time < until) + 1);
    const reached = this.takenUntil ?? from;
    const startsLate = () => samples[0]?.time - reached > MIN_HOLE_SECONDS;
    const endsEarly = () => samples.length === 0 || (!isLast && until - this.end > MIN_HOLE_SECONDS);
    const silence =
      (startsLate() || endsEarly()) &&
      (await (this.silence ??= silentPacket(this.track, this.first!).then(
        (packet) => packet && { data: this.withoutAdts(packet.data), duration: packet.duration },
      )));
    // Live audio may have arrived meanwhile, so everything is asked again.
    if (!silence) return this.runOf(samples.splice(0, countOf()));
    const { data, duration } = silence;
    const silent = (start: number, end: number) =>
      Array.from({ length: Math.ceil((end - start) / duration - 1e-6) }, (_, i) =>
        sampleOf(data, start + i * duration, duration),
      );
    const next = samples[0]?.time;
    // In whole packets, counted back from the next real one.
    const before = startsLate()
      ? silent(next - Math.floor((next - reached) / duration + 1e-6) * duration, Math.min(next, until))
      : [];
    const needsEnd = endsEarly();
    const taken = [...before, ...samples.splice(0, countOf())];
    const run = this.runOf(taken);
    if (!needsEnd) return run;
    const filled = this.runOf([...taken, ...silent(this.takenUntil ?? from, until)]);
    this.filledUntil = filled.end;
    return filled;
  }
}
