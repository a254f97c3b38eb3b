// All that the dialog needs to make a plan: what this browser can write, found by trying, and the frames in the range.
import type { Options } from '../../conversion/options.js';
import { openClip } from '../../media/open-clip.js';
import type { ClipSource } from '../../media/source.js';
import { findExcerpt } from '../decoding/listing.js';
import { encodesHevc, survivesRamp } from '../encoders/ramp-test.js';
import type { VideoCodec } from '../job.js';
import type { Excerpt } from '../plan/excerpt.js';
import type { Findings } from '../plan/fates.js';
import { tryAudioCodecs } from '../sound/codecs.js';

export interface Survey {
  readonly codecs: readonly VideoCodec[];
  readonly findings: Findings;
  readonly excerpt: Excerpt;
}

export async function survey(source: ClipSource, options: Options): Promise<Survey> {
  const clip = await openClip(source, options);
  const codecs: VideoCodec[] = ['hevc', 'prores', 'prores4444', 'y4m'];
  for (const codec of ['vp9', 'vp9-lossless'] as const) if (await survivesRamp(codec, 10, '420')) codecs.push(codec);
  const findings = { ...(await tryAudioCodecs(clip.audioTracks)), encodesHevc: await encodesHevc(clip.info) };
  return { codecs, findings, excerpt: await findExcerpt(clip, options) };
}
