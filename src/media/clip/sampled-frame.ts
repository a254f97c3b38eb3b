// A frame reduced to the pixels that the adaptive curve measures.
import { isHdr } from '../../color/transfers.js';
import { QuestionError, resolveConversion } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';
import { measureSamples, samplePicture } from '../../light/sampling.js';
import type { SampledLight } from '../../light/scene.js';
import type { Picture } from '../../picture/picture.js';
import { factsAt, isOpaque, type ClipInfo, type Frame } from './clip.js';

export type SampledFrame = Frame & { readonly picture: Picture };

export const withSamples = ({ time, duration, tags, damaged, dolbyVision }: Frame, picture: Picture): SampledFrame => ({
  time,
  duration,
  tags,
  damaged,
  dolbyVision,
  picture,
});

/** Null if the browser hides the frame's planes. */
export const sampledFrame = (frame: Frame): SampledFrame | null =>
  isOpaque(frame.picture) ? null : withSamples(frame, samplePicture(frame.picture));

/** The options that decide what light a frame's code values stand for. */
export function readingOptions({ from, matrix, primaries, range, dolbyVision, peak, gammaFormula }: Options): Options {
  return { from, matrix, primaries, range, dolbyVision, peak, gammaFormula };
}

/** Null for SDR, and for tags that cannot be used. Those are reported if the frame itself is converted. */
export function lightOf(frame: SampledFrame, info: ClipInfo, options: Options): SampledLight | null {
  try {
    const reading = resolveConversion(factsAt(info, frame), readingOptions(options));
    return isHdr(reading.source) ? measureSamples(frame.picture, reading) : null;
  } catch (error) {
    if (error instanceof QuestionError) return null;
    throw error;
  }
}
