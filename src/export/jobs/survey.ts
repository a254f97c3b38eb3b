// All that the dialog needs to make a plan: what this browser can write, found by trying, and the frames in the range.
import type { Options } from '../../conversion/options.js';
import { openClip } from '../../media/open-clip.js';
import type { ClipSource } from '../../media/source.js';
import { findExcerpt } from '../decoding/listing.js';
import { survivesRamp } from '../encoders/ramp-test.js';
import type { VideoCodec } from '../job.js';
import type { Excerpt } from '../plan/excerpt.js';
import type { Findings } from '../plan/fates.js';
import { BROWSER_CODECS } from '../plan/formats.js';
import { tryAudioCodecs } from '../sound/codecs.js';

export interface Survey {
  readonly codecs: readonly VideoCodec[];
  readonly findings: Findings;
  readonly excerpt: Excerpt;
}

export async function survey(source: ClipSource, options: Options): Promise<Survey> {
  const clip = await openClip(source, options);
  const codecs: VideoCodec[] = ['prores', 'prores4444', 'y4m'];
  for (const codec of BROWSER_CODECS) if (await survivesRamp(codec, 10, '420')) codecs.push(codec);
  return { codecs, findings: await tryAudioCodecs(clip.audioTracks), excerpt: await findExcerpt(clip, options) };
}
