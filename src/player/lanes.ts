// The workers that decode one clip for playback. More are started only when all are busy.
import { gainsFromWorkers, type ClipInfo } from '../media/clip.js';
import type { RemoteClip } from '../media/remote-clip.js';
import { poolSize } from '../workers/pool-size.js';

export type Lane = Pick<RemoteClip, 'info' | 'frames' | 'groupAt' | 'another' | 'close'>;

/** One core decodes less than this in real time, with ease. */
const LEAST_PIXELS_A_SECOND = 10e6;

function mostLanesFor(info: ClipInfo): number {
  const [frames, seconds] = info.frameRate;
  const isHeavy = (info.width * info.height * frames) / seconds >= LEAST_PIXELS_A_SECOND;
  return isHeavy && gainsFromWorkers(info) ? poolSize() : 1;
}

export class Lanes {
  readonly open: Lane[];
  most: number;
  private opening = 0;
  private isClosed = false;

  constructor(
    first: Lane,
    private readonly onOpen: () => void,
  ) {
    this.open = [first];
    this.most = mostLanesFor(first.info);
  }

  openAnother(): void {
    if (this.opening > 0 || this.open.length >= this.most) return;
    this.opening++;
    this.open[0].another().then(
      (lane) => {
        if (this.isClosed) return lane.close();
        this.opening--;
        this.open.push(lane);
        this.onOpen();
      },
      // Those that there are will do.
      () => (this.most = this.open.length),
    );
  }

  close(): void {
    this.isClosed = true;
    for (const lane of this.open) lane.close();
  }
}
