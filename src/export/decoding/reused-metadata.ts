import type { Conversion } from '../../conversion/conversion.js';
import { warning } from '../../errors.js';
import type { Frame } from '../../media/clip/clip.js';
import { formatTime, plural } from '../../wording.js';
import type { Warn } from '../report.js';
import type { Decoding, ExactFrame } from './exact-frames.js';

/** If Dolby Vision is applied, warns at the end about frames that used another frame's metadata. */
export function warnOfReusedMetadata<T extends Frame>(
  decoding: Decoding<T>,
  { matrix }: Conversion['source'],
  warn: Warn,
): Decoding<T> {
  async function* frames(): AsyncGenerator<ExactFrame<T>> {
    let count = 0;
    let first = Infinity;
    for await (const frame of decoding.frames) {
      if (frame.dolbyVision?.isBorrowed) {
        count++;
        first = Math.min(first, frame.time);
      }
      yield frame;
    }
    if (count === 0) return;
    const message = `Dolby Vision metadata is missing or corrupt in ${plural(count, 'frame')}, starting at ${formatTime(first)}. An earlier frame's metadata is used, so the colours there may be wrong.`;
    warn(warning('dolby-vision-reused', message));
  }
  return matrix === 'dolbyVision' ? { ...decoding, frames: frames() } : decoding;
}
