// Follows a track's Dolby Vision data from frame to frame, since each may reuse what an earlier one said.
import type { Reshaping } from '../../color/dolby-vision.js';
import { yieldToEventLoop } from '../../workers/yield.js';
import { unlessDamaged } from '../bitstream/bits.js';
import { rpuIn } from '../bitstream/rpu-carriage.js';
import { readRpu, type Rpu, type RpuHeader } from '../bitstream/rpu.js';
import type { Frame } from '../clip/clip.js';
import type { TimedFrame } from './clock.js';
import type { Reader } from './reader.js';

export type DolbyFrame = NonNullable<Frame['dolbyVision']> & { readonly reshaping: Reshaping };

export class DolbyFrames {
  header: RpuHeader | undefined;
  private readonly mappings = new Map<number, Reshaping['curves']>();
  private said: Pick<Rpu, 'matrices' | 'display' | 'levels'> = {};

  /** `latest` serves until a frame has data of its own. */
  constructor(public latest?: DolbyFrame) {}

  /** Frames come in decoding order. Returns whether this one's data is whole, and null if it has none to read. */
  async take(frame: TimedFrame): Promise<boolean | null> {
    const rpu = await unlessDamaged(async () => {
      const payload = rpuIn(frame.format.bitstream, (await frame.read()).at(-1)!);
      return payload && readRpu(payload, this.header);
    });
    this.latest &&= { ...this.latest, isBorrowed: true };
    if (!rpu) return null;
    this.header = rpu.header;
    if (rpu.curves) this.mappings.set(rpu.mappingId, rpu.curves);
    const { matrices = this.said.matrices, display = this.said.display, levels = this.said.levels } = rpu;
    this.said = { matrices, display, levels };
    const curves = this.mappings.get(rpu.mappingId);
    if (!curves || !matrices) return false;
    const reshaping = { depth: rpu.header.depth, curves, ...matrices };
    this.latest = { reshaping, levels: { ...display, ...levels }, isBorrowed: false };
    return true;
  }
}

/** For decoding that may start anywhere. `first` is the track's first. */
export function followDolbyVision(reader: Reader, first: DolbyFrame): (frame: TimedFrame) => Promise<DolbyFrame> {
  let frames = new DolbyFrames(first);
  let mayLookBack = true;

  /** Reads up to the frame again, from further and further back, until `isEnough`. */
  async function lookBack(frame: TimedFrame, isEnough: (isWhole: boolean | null) => boolean): Promise<void> {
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
    const isWhole = await frames.take(frame);
    // What it reuses was said before the seek.
    if (mayLookBack && isWhole === false) await lookBack(frame, Boolean);
    // A neighbour's data is a better guess than that of the track's first frame.
    else if (mayLookBack && isWhole === null && !frames.header)
      await lookBack(frame, () => frames.latest !== undefined);
    return frames.latest!;
  };
}
