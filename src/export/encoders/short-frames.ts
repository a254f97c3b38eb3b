// A live playlist's segments must not outgrow its target duration. Each needs a key frame, even during a pause.
import { GOP_SECONDS } from '../../codecs/gop.js';
import type { Picture } from '../../picture/picture.js';
import type { Timing } from '../plan/clock.js';
import type { Encoder } from './encoder.js';

/** Jitter that causes no repeat. A segment can be this much longer. */
const MAX_SLACK_SECONDS = 0.04;

/**
 * Repeats a frame that lasts too long, so that any n frames span at most n × `seconds`, plus the slack. A frame lasts
 * until the next one, so each is held until that arrives.
 */
export function withShortFrames(encoder: Encoder, seconds: number): Encoder {
  const step = Math.min(seconds, GOP_SECONDS);
  const slack = Math.min(step / 2, MAX_SLACK_SECONDS);
  let held: (Timing & { picture: Picture }) | undefined;
  /** How far the frames so far are behind one per step. */
  let lag = 0;
  let repeats = 0;
  async function release(until?: number): Promise<void> {
    if (!held) return;
    const { picture, time } = held;
    const whole = until === undefined ? held.duration : Math.max(until - time, 0);
    const count = Math.max(Math.ceil((lag + whole - slack) / step), 1);
    lag = Math.max(lag + whole - count * step, 0);
    repeats += count - 1;
    const duration = whole / count;
    for (let i = 0; i < count; i++) {
      const own = i < count - 1 ? { ...picture, samples: picture.samples.slice() } : picture;
      await encoder.encode(own, { time: time + i * duration, duration });
    }
  }
  return {
    ...encoder,
    async encode(picture, timing) {
      await release(timing.time);
      held = { ...timing, picture };
    },
    countRepeats: () => repeats,
    flush: () => release().then(encoder.flush),
  };
}
