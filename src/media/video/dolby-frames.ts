// Tracks Dolby Vision metadata from frame to frame, because an RPU can reuse parts of earlier ones.
import type { Reshaping } from '../../color/dolby-vision.js';
import { yieldToEventLoop } from '../../workers/yield.js';
import { unlessDamaged } from '../bitstream/bits.js';
import { rpuIn } from '../bitstream/rpu-carriage.js';
import { readRpu, type Rpu, type RpuHeader } from '../bitstream/rpu.js';
import type { Frame } from '../clip/clip.js';
import type { Reader, TimedFrame } from './reader.js';

export type DolbyFrame = NonNullable<Frame['dolbyVision']> & { readonly reshaping: Reshaping };

export class DolbyFrames {
  header: RpuHeader | undefined;
  private readonly mappings = new Map<number, Reshaping['curves']>();
  private previous: Pick<Rpu, 'matrices' | 'display' | 'levels'> = {};

  /** `latest` is used until a frame has its own metadata. */
  constructor(public latest?: DolbyFrame) {}

  /** Call in decoding order. Returns whether the frame's metadata is complete, or null if it has no readable RPU. */
  async take(frame: TimedFrame): Promise<boolean | null> {
    const rpu = await unlessDamaged(async () => {
      const payload = rpuIn(frame.format.bitstream, (await frame.read()).at(-1)!);
      return payload && readRpu(payload, this.header);
    });
    this.latest &&= { ...this.latest, isBorrowed: true };
    if (!rpu) return null;
    this.header = rpu.header;
    if (rpu.curves) this.mappings.set(rpu.mappingId, rpu.curves);
    const { matrices = this.previous.matrices, display = this.previous.display, levels = this.previous.levels } = rpu;
    this.previous = { matrices, display, levels };
    const curves = this.mappings.get(rpu.mappingId);
    if (!curves || !matrices) return false;
    const reshaping = { depth: rpu.header.depth, curves, ...matrices };
    this.latest = { reshaping, levels: { ...display, ...levels }, isBorrowed: false };
    return true;
  }
}

/** For decoding that starts anywhere in the track. `first` is the track's first metadata. */
export function followDolbyVision(reader: Reader, first: DolbyFrame): (frame: TimedFrame) => Promise<DolbyFrame> {
  let frames = new DolbyFrames(first);
  let mayLookBack = true;

  /** Reads up to `frame` again, from ever earlier positions, until `isEnough`. */
  async function lookBack(frame: TimedFrame, isEnough: (isComplete: boolean | null) => boolean): Promise<void> {
    for await (const entry of reader.entriesBefore(frame.time)) {
      frames = new DolbyFrames();
      for await (const earlier of reader.frames(entry)) {
        if (earlier.position >= frame.position) break;
        await frames.take(earlier);
        await yieldToEventLoop();
      }
      if (isEnough(await frames.take(frame))) return;
    }
    frames.latest ??= { ...first, isBorrowed: true };
    mayLookBack = false;
  }

  return async (frame) => {
    const isComplete = await frames.take(frame);
    // The RPU refers to metadata from before the seek point.
    if (mayLookBack && isComplete === false) await lookBack(frame, Boolean);
    // A neighbour's metadata is a better guess than the first frame's.
    else if (mayLookBack && isComplete === null && !frames.header)
      await lookBack(frame, () => frames.latest !== undefined);
    return frames.latest!;
  };
}
