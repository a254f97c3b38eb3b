// A clip that is decoded in a worker, which is replaced if it crashes or hangs.
import { proxy, transfer } from 'comlink';
import type { Warn } from '../../errors.js';
import { takeSpare } from '../../picture/buffers.js';
import { pictureBytes } from '../../picture/picture.js';
import { SupervisedWorker, WorkerLostError } from '../../workers/supervised.js';
import {
  releasePicture,
  type Clip,
  type ClipInfo,
  type Frame,
  type FrameRequest,
  type LiveStatus,
  type FrameTimes,
  type TrackChoice,
} from './clip.js';
import type { ClipWorker } from './clip.worker.js';
import type { Samples } from '../audio/decode-packets.js';
import type { ClipSource } from '../io/source.js';

const TIMEOUT_SECONDS = 12;

async function startWorker(
  source: ClipSource,
  choice: TrackChoice,
  warn: Warn,
  signal?: AbortSignal,
): Promise<{ worker: SupervisedWorker<ClipWorker>; info: ClipInfo; opened: ClipSource }> {
  const thread = new Worker(new URL('./clip.worker.ts', import.meta.url), { type: 'module', name: 'decoder' });
  const worker = new SupervisedWorker<ClipWorker>(thread, 'decoder', TIMEOUT_SECONDS);
  const stop = () => worker.stop();
  signal?.addEventListener('abort', stop);
  try {
    const { info, versions } = await worker.call((api) => api.open(source, choice, proxy(warn)));
    return { worker, info, opened: 'address' in source ? { ...source, versions } : source };
  } catch (error) {
    stop();
    throw error;
  } finally {
    signal?.removeEventListener('abort', stop);
  }
}

export class RemoteClip implements Clip {
  private streams = 0;
  private closed = false;
  /** The worker gets one spare buffer for each frame that it sent. Otherwise it would gain one per stream. */
  private needsSpare = false;
  private restarting: Promise<void> | null = null;

  private constructor(
    readonly source: ClipSource,
    /** For more workers: a URL is tied to the content that the first one found. */
    private readonly opened: ClipSource,
    private readonly choice: TrackChoice,
    private readonly warn: Warn,
    readonly info: ClipInfo,
    private worker: SupervisedWorker<ClipWorker>,
  ) {}

  /** `signal` cancels only the opening. `warn` receives a stream's warnings. */
  static async open(
    source: ClipSource,
    choice: TrackChoice = {},
    signal?: AbortSignal,
    warn: Warn = () => {},
  ): Promise<RemoteClip> {
    const { worker, info, opened } = await startWorker(source, choice, warn, signal);
    return new RemoteClip(source, opened, choice, warn, info, worker);
  }

  private async runningWorker(): Promise<SupervisedWorker<ClipWorker>> {
    if (this.worker.isLost && !this.closed) {
      await (this.restarting ??= startWorker(this.opened, this.choice, this.warn)
        .then(({ worker }) => (this.closed ? worker.stop() : void (this.worker = worker)))
        .finally(() => (this.restarting = null)));
    }
    return this.worker;
  }

  async *frames(request: FrameRequest, signal?: AbortSignal): AsyncGenerator<Frame> {
    let last = -Infinity;
    // Retry after a crash, but not twice at the same frame.
    for (let failedAt: number | null = null; ; failedAt = last) {
      const worker = await this.runningWorker();
      const id = this.streams++;
      const stop = () => void worker.call((api) => api.stopFrames(id)).catch(() => {});
      const next = async () => {
        const spare = this.needsSpare ? takeSpare(pictureBytes(this.info)) : undefined;
        const frame = await worker.call((api) => api.nextFrame(id, spare && transfer(spare, [spare])));
        this.needsSpare = frame !== null;
        return frame;
      };
      const resumedAfter = last;
      signal?.addEventListener('abort', stop);
      try {
        if (signal?.aborted) return;
        await worker.call((api) =>
          api.startFrames(id, last > request.from ? { ...request, from: last, key: undefined } : request),
        );
        for (let frame; (frame = await next());) {
          if (frame.time <= resumedAfter) releasePicture(frame.picture);
          else {
            last = frame.time;
            yield frame;
          }
        }
        return;
      } catch (error) {
        if (this.closed) return;
        if (!(error instanceof WorkerLostError) || failedAt === last || this.info.arrival === 'live') throw error;
      } finally {
        signal?.removeEventListener('abort', stop);
        stop();
      }
    }
  }

  /** Opens the same video track in a new worker. */
  another(): Promise<RemoteClip> {
    return RemoteClip.open(this.opened, { ...this.choice, videoTrack: this.info.videoTrack, framesOnly: true });
  }

  async groupAt(time: number): Promise<{ from: number; until: number }> {
    const ask = async () => (await this.runningWorker()).call((api) => api.groupAt(time));
    return ask().catch((error) => (error instanceof WorkerLostError ? ask() : Promise.reject(error)));
  }

  async timeline(): Promise<FrameTimes | null> {
    return (await this.runningWorker()).call((api) => api.timeline());
  }

  follow(time: number | null): Promise<LiveStatus> {
    return this.worker.call((api) => api.follow(time));
  }

  async canApproximate(): Promise<boolean> {
    return (await this.runningWorker()).call((api) => api.canApproximate());
  }

  async hasPlayableAudio(): Promise<boolean> {
    return (await this.runningWorker()).call((api) => api.hasPlayableAudio());
  }

  /** A new call ends the previous stream. */
  async *audio(from: number): AsyncGenerator<Samples> {
    const worker = await this.runningWorker();
    await worker.call((api) => api.startAudio(from));
    for (let batch; (batch = await worker.call((api) => api.nextAudio())).length > 0;) yield* batch;
  }

  close(): void {
    this.closed = true;
    this.worker.stop();
  }
}
