// Whether a clip's Dolby Vision data is applied, and what the user is told of that.
import { InputError, uniqueWarnings, warning, type Diagnostic } from '../errors.js';
import type { Options } from './options.js';
import type { Tags } from './tags.js';

export type Levels = Partial<Pick<Tags, 'masteringPeak' | 'masteringBlack' | 'maxCll' | 'maxFall'>>;

export interface DolbyVision {
  readonly profile: number;
  /** Its planes make a picture by their tags alone. */
  readonly hasBaseLayer: boolean;
  /** What its data says of the master. Null where the frames have no data that we can read. */
  readonly levels: Levels | null;
}

/** A picture with no base layer has no other word on its master. */
export const withDolbyLevels = (tags: Tags, found: DolbyVision | null): Tags =>
  found?.hasBaseLayer === false ? { ...tags, ...found.levels } : tags;

const WITH_ENHANCEMENT_LAYER = [4, 7];

const titleOf = ({ profile, hasBaseLayer }: DolbyVision) =>
  `Dolby Vision profile ${profile}${profile >= 10 && !hasBaseLayer ? '.0' : ''}`;

/** Throws where it must be applied, and cannot be. */
export function appliesDolbyVision(found: DolbyVision | null | undefined, { dolbyVision }: Options): boolean {
  if (!found || dolbyVision === 'ignore') return false;
  if (found.levels) return dolbyVision === 'apply' || !found.hasBaseLayer;
  if (found.hasBaseLayer) return false;
  throw new InputError(
    'dolby-vision-unreadable',
    `This is ${titleOf(found)}, which has no PQ or HLG base layer, and its metadata (RPU) is missing or unreadable. Its colours would come out purple and green. Use the original file. If the video has already been converted, use --dolby-vision ignore.`,
  );
}

export function dolbyVisionWarnings(found: DolbyVision | null | undefined, options: Options): Diagnostic[] {
  const { dolbyVision: choice, from, matrix, primaries, range } = options;
  const isApplied = appliesDolbyVision(found, options);
  const title = found && titleOf(found);
  return uniqueWarnings([
    isApplied &&
      warning(
        'dolby-vision-applied',
        `${title} is decoded with each frame's reshaping metadata. Its trims are not applied, and nitshift is not a certified Dolby Vision decoder.`,
      ),
    isApplied &&
      (from ?? matrix ?? primaries ?? range) &&
      warning(
        'option-ignored',
        'The chosen transfer, primaries, matrix and range are ignored, because Dolby Vision defines them.',
      ),
    !isApplied &&
      choice === 'apply' &&
      warning(
        'dolby-vision-absent',
        'The clip has no readable Dolby Vision metadata to apply, so its colour tags are used.',
      ),
    !isApplied &&
      found?.hasBaseLayer === false &&
      warning(
        'dolby-vision-ignored',
        `${title} has no PQ or HLG base layer, so the colours are wrong while its metadata is ignored.`,
      ),
    found &&
      WITH_ENHANCEMENT_LAYER.includes(found.profile) &&
      warning('enhancement-layer-ignored', `The enhancement layer of ${title} is not used.`),
  ]);
}
