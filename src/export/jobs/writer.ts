import type { SideData } from '../../media/bitstream/side-data.js';
import type { Picture } from '../../picture/picture.js';
import type { VideoWriter } from '../encoders/encoder.js';
import type { OutputEnvironment } from '../environment.js';
import type { Timing } from '../plan/clock.js';
import type { VideoPlan } from '../plan/video.js';
import type { Sizes } from './attempts.js';

/** A `VideoWriter` that may also write each frame's side data. */
export interface FrameWriter extends VideoWriter {
  encode(picture: Picture, timing: Timing, sideData?: readonly SideData[]): Promise<void>;
  /** The frames that have come out of the encoder, less its repeats, if it could drop any. */
  countFrames?(): number;
  /** Call after `flush`. */
  sizes?(): Omit<Sizes, 'fileBytes'>;
}

export interface PreparedVideo {
  readonly plan: VideoPlan;
  /** Starts the output. Each attempt at a size calls it, with its own budget in the plan. */
  open(plan: VideoPlan, env: OutputEnvironment): Promise<FrameWriter>;
}
