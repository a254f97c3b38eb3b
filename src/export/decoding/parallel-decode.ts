// Decodes a range on several workers at once, a GOP each, and gives the frames back in order.
import { indexAt, type ClipInfo, type Frame, type Timeline } from '../../media/clip.js';
import { RemoteClip } from '../../media/remote-clip.js';
import type { ClipSource } from '../../media/source.js';
import { pictureBytes } from '../../picture/picture.js';

/** Workers gain nothing unless those further on can finish their GOPs, and so this has to hold a few. */
const MOST_WAITING_BYTES = 1e9;
/** Shorter GOPs are joined, so that starting a decoder costs little beside them. */
const LEAST_SEGMENT_FRAMES = 8;
/** The segment that is being read may always run this far ahead. */
const HEAD_START = 2;

interface Segment {
  readonly from: number;
  until: number;
  readonly frames: Frame[];
  done: boolean;
}

function segmentsOf({ times, keyTimes }: Timeline, from: number, until: number): Segment[] {
  const segments: Segment[] = [{ from, until, frames: [], done: false }];
  for (const key of keyTimes) {
    const last = segments.at(-1)!;
    if (key >= until || indexAt(times, key) - indexAt(times, last.from) < LEAST_SEGMENT_FRAMES) continue;
    last.until = key;
    segments.push({ from: key, until, frames: [], done: false });
  }
  return segments;
}

export async function* decodeInParallel(
  source: ClipSource,
  info: ClipInfo,
  timeline: Timeline,
  from: number,
  until: number,
  workers: number,
): AsyncGenerator<Frame> {
  const segments = workers > 1 ? segmentsOf(timeline, from, until) : [{ from, until, frames: [], done: false }];
  const lanes = Math.min(workers, segments.length);
  const mostWaiting = MOST_WAITING_BYTES / pictureBytes(info);
  const clips: RemoteClip[] = [];
  let [head, next, waiting] = [0, 0, 0];
  let stopped = false;
  let failure: Error | null = null;

  const sleepers: (() => void)[] = [];
  const changed = () => sleepers.splice(0).forEach((wake) => wake());
  const when = async (isReady: () => boolean) => {
    while (!stopped && !failure && !isReady()) await new Promise<void>((resolve) => sleepers.push(resolve));
  };

  const lane = async () => {
    const clip = await RemoteClip.open(source);
    if (stopped) return clip.close();
    clips.push(clip);
    for (let index = next++; index < segments.length && !stopped; index = next++) {
      const segment = segments[index];
      await when(() => index - head <= lanes);
      for await (const frame of clip.frames({ from: segment.from, until: segment.until })) {
        segment.frames.push(frame);
        waiting++;
        changed();
        await when(
          () => (index === head && segment.frames.length < HEAD_START) || (lanes > 1 && waiting < mostWaiting),
        );
      }
      segment.done = true;
      changed();
    }
  };
  for (let i = 0; i < lanes; i++) {
    lane().catch((error: Error) => {
      failure ??= error;
      changed();
    });
  }

  try {
    for (; head < segments.length; head++, changed()) {
      const segment = segments[head];
      for (;;) {
        await when(() => segment.frames.length > 0 || segment.done);
        if (failure) throw failure;
        const frame = segment.frames.shift();
        if (!frame) break;
        waiting--;
        changed();
        yield frame;
      }
    }
  } finally {
    stopped = true;
    changed();
    for (const clip of clips) clip.close();
  }
}
