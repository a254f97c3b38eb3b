// Keeps a few pixels of every decoded frame, so that the viewer can give each frame the adaptive curve of an export.
import { SCENE_SECONDS } from '../light/scene.js';
import { SAME_TIME, releaseFrame, type Frame } from '../media/clip/clip.js';
import { sampledFrame, type SampledFrame } from '../media/clip/sampled-frame.js';
import type { DecodeWorker } from './decode-workers.js';
import { FrameStore, type Span } from './frame-store.js';

/** About a thousand frames, which is more than the player caches. */
const MAX_BYTES = 25e6;

const sceneOf = (time: number): Span => ({ from: Math.max(time - SCENE_SECONDS, 0), until: time + 2 * SAME_TIME });
const endOf = ({ time, duration }: Frame) => time + Math.max(duration, 2 * SAME_TIME);

export class LightHistory {
  private readonly exact = new FrameStore();
  /** From frames whose planes the browser hides. */
  private readonly approximate = new FrameStore();

  private keep(store: FrameStore, frame: SampledFrame): void {
    store.add({ from: frame.time, until: endOf(frame), frame });
    store.trim(MAX_BYTES, ({ from }) => Math.abs(from - frame.time));
  }

  /** Records that decoding gives no more frames in this span. */
  private closeGaps(span: Span): void {
    for (const gap of this.exact.gapsIn(span)) this.exact.add({ ...gap, frame: null });
  }

  /** Samples the frames of a decoding pass that began at `from`, and passes them on. */
  async *watch(frames: AsyncGenerator<Frame>, from = Infinity): AsyncGenerator<Frame> {
    for await (const frame of frames) {
      const sampled = sampledFrame(frame);
      if (sampled && frame.time > from + SAME_TIME) this.closeGaps({ from, until: frame.time });
      if (sampled) this.keep(this.exact, sampled);
      if (from < Infinity) from = endOf(frame);
      yield frame;
    }
  }

  addApproximate(frame: SampledFrame): void {
    this.keep(this.approximate, frame);
  }

  /** The frames that count for the one at `time`, in order, as far as they are known. */
  sceneAt(time: number, withApproximate: boolean): SampledFrame[] {
    const exact = this.exact.framesIn(sceneOf(time));
    const others = withApproximate ? this.approximate.framesIn(sceneOf(time)) : [];
    const all = [...exact, ...others.filter((one) => !this.exact.at(one.time)?.frame)];
    return all.sort((a, b) => a.time - b.time) as SampledFrame[];
  }

  hasSceneAt(time: number): boolean {
    return this.exact.gapsIn(sceneOf(time)).length === 0;
  }

  /** Decodes what `sceneAt` lacks. Frames that cannot be decoded are left out, as in an export. */
  async completeSceneAt(time: number, clip: DecodeWorker, signal: AbortSignal): Promise<void> {
    const gaps = this.exact.gapsIn(sceneOf(time));
    if (gaps.length === 0) return;
    try {
      // Earlier frames of the GOP must be decoded anyway, and stepping back will need them.
      const from = Math.max((await clip.groupAt(gaps[0].from)).from, gaps[0].from - SCENE_SECONDS);
      const frames = clip.frames({ from, until: gaps.at(-1)!.until }, signal);
      for await (const frame of this.watch(frames, from)) releaseFrame(frame);
    } catch {
      // The player reports a failure if it is asked to show those frames.
    }
    if (!signal.aborted) this.closeGaps(sceneOf(time));
  }
}
