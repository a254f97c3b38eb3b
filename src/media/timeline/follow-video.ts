// Places the other tracks of a seekable input. Each read scans the video alongside, so it never depends on what
// the decoder or the viewer happens to have read.
import type { VideoStream } from '../containers/container.js';
import type { Reader } from '../video/reader.js';
import { AudioClock, type AudioStamp, type Placed } from './audio-clock.js';
import { VideoClock } from './video-clock.js';

export class VideoScan {
  readonly clock: VideoClock;
  private hasEnded = false;
  private readonly steps: AsyncGenerator<unknown>;

  constructor(video: Reader, from: number) {
    this.clock = new VideoClock(video.timeline);
    this.steps = video.scan(from, this.clock);
  }

  private async advance(): Promise<void> {
    this.hasEnded = (await this.steps.next()).done!;
  }

  /** Reads video until `audio` has placed all the packets that it can. */
  async *drain<T extends AudioStamp>(audio: AudioClock<T>, hasAudioEnded: boolean): AsyncGenerator<Placed<T>> {
    for (; ; await this.advance()) {
      yield* audio.take({ video: this.hasEnded, audio: hasAudioEnded });
      if (this.hasEnded || !audio.needsVideo(hasAudioEnded)) return;
    }
  }

  /** Reads the video up to this position. */
  async reach(position: number): Promise<void> {
    while (!this.clock.around(position, this.hasEnded)) await this.advance();
  }
}

export const isForOtherVideo = ({ position }: AudioStamp, video: VideoStream | undefined): boolean =>
  position !== undefined && Boolean(video?.isReplaced?.(position));

/** `packets` start at the position `from`. */
export async function* followVideo<T extends AudioStamp>(
  packets: AsyncIterable<T>,
  video: Reader,
  from: number,
): AsyncGenerator<Placed<T>> {
  const scan = new VideoScan(video, from);
  const audio = new AudioClock<T>(scan.clock);
  for await (const packet of packets) {
    if (isForOtherVideo(packet, video.stream)) continue;
    audio.add(packet);
    yield* scan.drain(audio, false);
  }
  yield* scan.drain(audio, true);
}

/** How far audio may be stored before and after its video. The leads are tried in turn. */
const LEADS_SECONDS = [1, 8, 60];
const LAG_SECONDS = 10;

/** Reads the smallest range of positions that covers these times. */
export async function* readWithLead<T extends { readonly time: number }>(
  video: Reader,
  from: number,
  until: number,
  read: (start: number, end: number) => AsyncGenerator<T>,
): AsyncGenerator<T> {
  const end = await video.positionAfter(until + LAG_SECONDS);
  for (const lead of LEADS_SECONDS) {
    const start = await video.positionBefore(from - lead);
    const packets = read(start, end);
    try {
      const first = await packets.next();
      const isLastChance = start <= video.stream.start || lead === LEADS_SECONDS.at(-1);
      if (!isLastChance && (first.done || first.value.time > from)) continue;
      if (!first.done) yield first.value;
      return yield* packets;
    } finally {
      await packets.return(undefined);
    }
  }
}
