import type { StoredTag, StoredTags } from '../../media/metadata/details.js';
import { abbreviate, type TextTags } from '../../media/metadata/inventory.js';
import { COPIED, KEEP_THE_SOURCE, isKept, leftOut, omitted, unstorableIn } from './dispositions.js';
import type { Disposition, Item, PlanContext } from './dispositions.js';
import { isMatroska } from './formats.js';

export interface KeptTag {
  readonly name: string;
  readonly value: string;
  readonly stored?: StoredTag;
}

const LOCATION = /location|gps|iso.?6709|latitude|longitude|altitude|(^|[\W_])geo|xyz$|^©(lat|lon)/i;
/** Tags that describe the source's encoding. */
const STALE =
  /^(encoder|encoder_options|encoder_settings|(major|compatible)_brands?|minor_version|handler_name|vendor_id|itunsmpb|(bps|duration|number_of_\w+|_statistics_\w+)(-\w+)?|com\.android\.video\.\w+|com\.apple\.quicktime\.spatial\..*)$/i;
/** Camera boxes known to contain no location: Samsung's model and recording mode, and GoPro's and Canon's names. */
const HARMLESS_BOXES = ['smta', 'smrd', 'SDLN', 'FIRM', 'LENS', 'CAME', 'CNMN', 'CNFV'];

export const isLocationTag = (name: string): boolean => LOCATION.test(name);

export const locationHint = ({ audience }: PlanContext): string =>
  audience === 'cli' ? 'To keep it, use --keep-location.' : 'To keep it, tick "Keep the location".';

function dispositionOf(name: string, stored: StoredTag | undefined, context: PlanContext): Disposition {
  const { container, options } = context;
  if (STALE.test(name)) return omitted("It describes the source's encoding.", KEEP_THE_SOURCE);
  const unstorable = unstorableIn(context);
  if (unstorable) return unstorable;
  const hint = locationHint(context);
  if (stored?.body === null) return leftOut('It is over 1 MB.', KEEP_THE_SOURCE);
  if (stored?.isOpaque && isMatroska(container))
    return leftOut(
      'Only MP4 and MOV can store it.',
      `Use .mp4 or .mov.${mayContainLocation(name, stored) ? ` ${hint}` : ''}`,
    );
  if (options.keepLocation) return COPIED;
  if (isLocationTag(name)) return leftOut('The location is removed by default.', hint);
  return mayContainLocation(name, stored)
    ? leftOut('It is manufacturer data, which may contain the location.', hint)
    : COPIED;
}

const mayContainLocation = (name: string, stored?: StoredTag) =>
  Boolean(stored?.isOpaque) && !HARMLESS_BOXES.includes(name);

/** Whether `--keep-location` would affect any of these tags. */
export const hasLocation = (tags: TextTags, storedTags?: StoredTags): boolean =>
  Object.keys(tags).some((name) => isLocationTag(name) || mayContainLocation(name, storedTags?.get(name)));

interface TagOwner {
  readonly tags: TextTags;
  readonly storedTags?: StoredTags;
  /** A track's key, or '' for the file. */
  readonly key: string;
  /** The dispositions of tags that duplicate an item which is written elsewhere. */
  readonly repeats: Readonly<Partial<Record<string, Disposition>>>;
}

export function planTags({ tags, storedTags, key, repeats }: TagOwner, context: PlanContext) {
  const items: Item[] = [];
  const kept: KeptTag[] = [];
  for (const [name, value] of Object.entries(tags)) {
    const stored = storedTags?.get(name);
    const repeated = Object.hasOwn(repeats, name) ? repeats[name] : undefined;
    const action = repeated ?? dispositionOf(name, stored, context);
    items.push({ ...action, key: `${key} tag ${name}`.trim(), name: abbreviate(name), group: 'tag' });
    if (isKept(action) && !repeated) kept.push({ name, value, stored });
  }
  return { items, kept };
}

/** MP4 counts from 1904, and Matroska's nanoseconds run out in 2293. */
const YEARS = { first: 1905, last: 2292 };

export function planDate(context: PlanContext): Item | null {
  const { container, info } = context;
  const { created } = info.inventory;
  if (!created) return null;
  const year = new Date(created).getUTCFullYear();
  const isStorable = year >= YEARS.first && year <= YEARS.last;
  const action = isStorable ? COPIED : leftOut(`.${container} cannot store that year.`, KEEP_THE_SOURCE);
  return { ...(unstorableIn(context) ?? action), key: 'date', name: `Date (${created})` };
}
