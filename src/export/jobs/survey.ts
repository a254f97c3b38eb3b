// All that the dialog needs to make a plan: what this browser can write, found by trying, and the frames in the range.
import type { Options } from '../../conversion/options.js';
import { openClip } from '../../media/open-clip.js';
import type { ClipSource } from '../../media/source.js';
import { findExcerpt } from '../decoding/listing.js';
import { workingEncoders } from '../encoders/ramp-test.js';
import type { Excerpt } from '../plan/excerpt.js';
import type { Findings } from '../plan/fates.js';
import { tryAudioCodecs } from '../sound/codecs.js';

export interface Survey {
  readonly findings: Findings;
  readonly excerpt: Excerpt;
}

/** Every encoder takes this size. Whether it takes the output's is learnt in the trial. */
const USUAL_SIZE = { width: 1280, height: 720 };

export async function survey(source: ClipSource, options: Options): Promise<Survey> {
  const clip = await openClip(source, options);
  const browserCodecs = [
    ...(await workingEncoders(['vp9', 'vp9-lossless', 'h264'], USUAL_SIZE)),
    ...(await workingEncoders(['hevc'], clip.info)),
  ];
  const findings = { ...(await tryAudioCodecs(clip.audioTracks)), browserCodecs };
  return { findings, excerpt: await findExcerpt(clip, options) };
}
