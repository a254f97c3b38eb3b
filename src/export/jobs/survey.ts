// Gathers what the export dialog needs for a plan: the codecs that work in this browser, and the frames in the range.
import type { Options } from '../../conversion/options.js';
import { openClip } from '../../media/clip/open-clip.js';
import type { ClipSource } from '../../media/io/source.js';
import { findExportRange } from '../decoding/listing.js';
import { workingEncoders } from '../encoders/ramp-test.js';
import type { ExportRange } from '../plan/export-range.js';
import type { Findings } from '../plan/dispositions.js';
import { tryAudioCodecs } from '../audio/codecs.js';

export interface Survey {
  readonly findings: Findings;
  readonly exportRange: ExportRange;
}

/** Every encoder supports this size. The trial checks the real output size. */
const DEFAULT_SIZE = { width: 1280, height: 720 };

export async function survey(source: ClipSource, options: Options): Promise<Survey> {
  const clip = await openClip(source, options);
  const browserCodecs = [
    ...(await workingEncoders(['vp9', 'vp9-lossless', 'h264'], DEFAULT_SIZE)),
    ...(await workingEncoders(['hevc'], clip.info)),
  ];
  const findings = { ...(await tryAudioCodecs(clip.audioTracks)), browserCodecs };
  return { findings, exportRange: await findExportRange(clip, options) };
}
