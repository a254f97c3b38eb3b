// Decodes a range on several workers, one GOP each, and yields the frames in order.
import type { ClipInfo, Frame, FrameRequest, ListedFrame } from '../../media/clip/clip.js';
import { MIN_GROUP_FRAMES } from '../../media/clip/local-clip.js';
import type { RemoteClip } from '../../media/clip/remote-clip.js';
import { pictureBytes } from '../../picture/picture.js';
import { Condition } from '../../workers/condition.js';
import { poolSize } from '../../workers/pool-size.js';

/** Memory for buffered frames. Extra workers help only if they can get well ahead in their GOPs. */
const WAITING_BYTES = { perExtraCore: 200e6, max: 1e9 };
/** With less buffer than this, another worker is not worth its own memory. */
const MIN_WAITING_FRAMES_PER_WORKER = 10;
/** A single worker's segments end only so that the frame list need not be read far ahead. */
const MIN_SINGLE_WORKER_FRAMES = 240;
/** The segment being consumed may always buffer this many frames. */
const HEAD_START = 2;

interface Segment {
  /** Undefined marks the end. */
  readonly request: FrameRequest | undefined;
  readonly frames: Frame[];
  done: boolean;
}

type Listed = Pick<ListedFrame, 'time' | 'keyTime' | 'key'>;

async function* requestsFor(listed: AsyncIterable<Listed>, until: number, min: number): AsyncGenerator<FrameRequest> {
  let first: Listed | undefined;
  let count = 0;
  let keyTime = 0;
  for await (const frame of listed) {
    if (first && count >= min && frame.keyTime !== keyTime) {
      yield { from: first.time, key: first.key, until: frame.time };
      first = undefined;
      count = 0;
    }
    first ??= frame;
    keyTime = frame.keyTime;
    count++;
  }
  if (first) yield { from: first.time, key: first.key, until };
}

const maxWaitingFrames = (info: ClipInfo) =>
  Math.min(WAITING_BYTES.perExtraCore * (poolSize() - 1), WAITING_BYTES.max) / pictureBytes(info);

export const maxWorkers = (info: ClipInfo): number =>
  Math.min(poolSize(), 1 + Math.floor(maxWaitingFrames(info) / MIN_WAITING_FRAMES_PER_WORKER));

/** `listed` is read only a few GOPs ahead. `open` is called once for each worker. */
export async function* decodeInParallel(
  open: () => Promise<RemoteClip>,
  info: ClipInfo,
  listed: AsyncIterable<Listed>,
  until: number,
  workers: number,
): AsyncGenerator<Frame> {
  const requests = requestsFor(listed, until, workers > 1 ? MIN_GROUP_FRAMES : MIN_SINGLE_WORKER_FRAMES);
  const segments: Segment[] = [];
  const maxWaiting = maxWaitingFrames(info);
  const clips: RemoteClip[] = [];
  let head = 0;
  let next = 0;
  let waiting = 0;
  let stopped = false;
  let failure: Error | null = null;

  const progress = new Condition();
  const when = (isReady: () => boolean) => progress.until(() => stopped || failure || isReady());

  const worker = async () => {
    const clip = await open();
    if (stopped) return clip.close();
    clips.push(clip);
    while (!stopped) {
      const index = next++;
      await when(() => index - head <= workers && index === segments.length);
      if (stopped || failure) return;
      const request = (await requests.next()).value as FrameRequest | undefined;
      const segment: Segment = { request, frames: [], done: !request };
      segments.push(segment);
      progress.notify();
      if (!request) return;
      for await (const frame of clip.frames(request)) {
        segment.frames.push(frame);
        waiting++;
        progress.notify();
        await when(
          () => (index === head && segment.frames.length < HEAD_START) || (workers > 1 && waiting < maxWaiting),
        );
      }
      segment.done = true;
      progress.notify();
    }
  };
  for (let i = 0; i < workers; i++) {
    worker().catch((error: Error) => {
      failure ??= error;
      progress.notify();
    });
  }

  try {
    for (; ; head++, progress.notify()) {
      await when(() => head < segments.length);
      if (failure) throw failure;
      const segment = segments[head];
      if (!segment.request) return;
      for (;;) {
        await when(() => segment.frames.length > 0 || segment.done);
        if (failure) throw failure;
        const frame = segment.frames.shift();
        if (!frame) break;
        waiting--;
        progress.notify();
        yield frame;
      }
    }
  } finally {
    stopped = true;
    progress.notify();
    for (const clip of clips) clip.close();
  }
}
