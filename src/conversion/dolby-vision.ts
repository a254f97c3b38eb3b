// Whether a clip's Dolby Vision data is applied, and what the user is told of that.
import { InputError } from '../errors.js';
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
    `This is ${titleOf(found)}, which has no PQ or HLG base layer, and its frames carry no data (RPU) that nitshift can read. Its colours would come out purple and green. Use the original file or, if the picture has been converted since, --dolby-vision ignore.`,
  );
}

export function dolbyVisionNotes(found: DolbyVision | null | undefined, options: Options): string[] {
  const { dolbyVision: choice, from, matrix, primaries, range } = options;
  const isApplied = appliesDolbyVision(found, options);
  const title = found && titleOf(found);
  return [
    isApplied &&
      `${title} is read through each frame's reshaping and matrices. Its trims are not applied, and nitshift is not a certified Dolby Vision decoder.`,
    isApplied &&
      (from ?? matrix ?? primaries ?? range) &&
      'Dolby Vision settles the transfer, primaries, matrix and range, so those that were chosen are ignored.',
    !isApplied &&
      choice === 'apply' &&
      'There is no Dolby Vision data to apply that nitshift can read, so the picture is read by its tags.',
    !isApplied &&
      found?.hasBaseLayer === false &&
      `${title} has no PQ or HLG base layer, so with its data ignored the colours are wrong.`,
    found && WITH_ENHANCEMENT_LAYER.includes(found.profile) && `The enhancement layer of ${title} is not used.`,
  ].filter((note) => typeof note === 'string');
}
