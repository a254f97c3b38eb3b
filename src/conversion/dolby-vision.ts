import type { Code } from '../codes.js';
import { InputError, type Diagnostic } from '../errors.js';
import type { Options } from './options.js';
import type { Tags } from './tags.js';

export type Levels = Partial<Pick<Tags, 'masteringPeak' | 'masteringBlack' | 'maxCll' | 'maxFall'>>;

export interface DolbyVision {
  readonly profile: number;
  /** The video can be shown from its colour tags alone, without the Dolby Vision metadata. */
  readonly hasBaseLayer: boolean;
  /** The master's light levels, from the RPU. Null if the frames have no readable RPU. */
  readonly levels: Levels | null;
}

/** Without a base layer, the RPU is the only source of mastering levels. */
export const withDolbyLevels = (tags: Tags, stream: DolbyVision | null): Tags =>
  stream?.hasBaseLayer === false ? { ...tags, ...stream.levels } : tags;

const WITH_ENHANCEMENT_LAYER = [4, 7];

const titleOf = ({ profile, hasBaseLayer }: DolbyVision) =>
  `Dolby Vision profile ${profile}${profile >= 10 && !hasBaseLayer ? '.0' : ''}`;

/** Throws if the metadata is required but unreadable. */
export function appliesDolbyVision(stream: DolbyVision | null | undefined, { dolbyVision }: Options): boolean {
  if (!stream || dolbyVision === 'ignore') return false;
  if (stream.levels) return dolbyVision === 'apply' || !stream.hasBaseLayer;
  if (stream.hasBaseLayer) return false;
  throw new InputError(
    'dolby-vision-unreadable',
    `This is ${titleOf(stream)}, which has no PQ or HLG base layer, and its metadata (RPU) is missing or unreadable. Its colours would come out purple and green. Use the original file. If the video has already been converted, use --dolby-vision ignore.`,
  );
}

export function dolbyVisionWarnings(stream: DolbyVision | null | undefined, options: Options): Diagnostic[] {
  const { dolbyVision: choice, from, matrix, primaries, range } = options;
  const title = stream && titleOf(stream);
  const warnings: Diagnostic[] = [];
  const warn = (code: Code, message: string) => warnings.push({ code, message });
  if (appliesDolbyVision(stream, options)) {
    warn(
      'dolby-vision-applied',
      `${title} is decoded with each frame's reshaping metadata. Its trims are not applied, and nitshift is not a certified Dolby Vision decoder.`,
    );
    const ignored = 'The chosen transfer, primaries, matrix and range are ignored, because Dolby Vision defines them.';
    if (from ?? matrix ?? primaries ?? range) warn('option-ignored', ignored);
  } else {
    const absent = 'The clip has no readable Dolby Vision metadata to apply, so its colour tags are used.';
    if (choice === 'apply') warn('dolby-vision-absent', absent);
    const wrong = `${title} has no PQ or HLG base layer, so the colours are wrong while its metadata is ignored.`;
    if (stream?.hasBaseLayer === false) warn('dolby-vision-ignored', wrong);
  }
  if (stream && WITH_ENHANCEMENT_LAYER.includes(stream.profile))
    warn('enhancement-layer-ignored', `The enhancement layer of ${title} is not used.`);
  return warnings;
}
