// The workers that decode one clip for playback. More are started only when all are busy.
import { gainsFromWorkers, type ClipInfo } from '../media/clip/clip.js';
import type { RemoteClip } from '../media/clip/remote-clip.js';
import { poolSize } from '../workers/pool-size.js';

export type DecodeWorker = Pick<RemoteClip, 'info' | 'frames' | 'groupAt' | 'another' | 'close'>;

/** Below this rate, one core easily decodes in real time. */
const MIN_PIXELS_PER_SECOND = 10e6;

function maxWorkersFor(info: ClipInfo): number {
  const [frames, seconds] = info.frameRate;
  const isHeavy = (info.width * info.height * frames) / seconds >= MIN_PIXELS_PER_SECOND;
  return isHeavy && gainsFromWorkers(info) ? poolSize() : 1;
}

export class DecodeWorkers {
  readonly open: DecodeWorker[];
  max: number;
  private isOpening = false;
  private isClosed = false;

  constructor(
    first: DecodeWorker,
    private readonly onOpen: () => void,
  ) {
    this.open = [first];
    this.max = maxWorkersFor(first.info);
  }

  openAnother(): void {
    if (this.isOpening || this.open.length >= this.max) return;
    this.isOpening = true;
    this.open[0].another().then(
      (worker) => {
        if (this.isClosed) return worker.close();
        this.isOpening = false;
        this.open.push(worker);
        this.onOpen();
      },
      // Continue with the workers that are already open.
      () => (this.max = this.open.length),
    );
  }

  close(): void {
    this.isClosed = true;
    for (const worker of this.open) worker.close();
  }
}
