// Mediabunny writes tags in one style, as text only, for the whole file only, and no roles. Phones need typed QuickTime
// keys, in a separate `meta` box.
import { asciiBytes } from '../../bytes/bytes.js';
import { DATA_TYPE, ROLE_NAMES, ROLE_SCHEME } from '../../media/containers/mp4/metadata.js';
import type { KeptTrack } from '../plan/contents.js';
import type { KeptTag } from '../plan/tags.js';
import { Box, box, fourCc, fullBox, listBox, packedLanguage, parent, u16, u32, zeros } from './box-tree.js';

const SHARED = {
  title: '©nam',
  date: '©day',
  comment: '©cmt',
  artist: '©ART',
  album: '©alb',
  genre: '©gen',
  make: '©mak',
  model: '©mod',
};
const SHORT_NAMES = {
  mp4: new Map(Object.entries({ ...SHARED, copyright: 'cprt', description: 'desc' })),
  mov: new Map(Object.entries({ ...SHARED, copyright: '©cpy', description: '©des' })),
};
/** QuickTime text has a 16-bit length. */
const MAX_SHORT_LETTERS = 16000;

export interface SortedTags {
  /** The tags that Mediabunny writes, by FourCC. */
  readonly short: Record<string, string>;
  readonly userData: Box[];
  readonly meta: Box[];
}

/** Matroska's tag names ignore case, but Apple's do not. */
const appleNameOf = (name: string) => name.replace(/iso6709$/, 'ISO6709');

function keyed(tags: KeptTag[]): Box[] {
  if (tags.length === 0) return [];
  const keys = tags.map(({ name }) => box('mdta', asciiBytes(appleNameOf(name))));
  const items = tags.map(({ value, stored }, i) => {
    const data = box('data', u32(stored?.dataType ?? DATA_TYPE.UTF_8, 0), stored?.body ?? asciiBytes(value));
    return parent(String.fromCharCode(...u32(i + 1)), data);
  });
  const handler = fullBox('hdlr', 0, zeros(4), fourCc('mdta'), zeros(14));
  return [parent('meta', handler, listBox('keys', keys), parent('ilst', ...items))];
}

/** `style` is null for a track's tags. */
export function sortTags(tags: readonly KeptTag[], style: 'mp4' | 'mov' | null): SortedTags {
  const short: SortedTags['short'] = {};
  const userData: Box[] = [];
  const rest: KeptTag[] = [];
  for (const tag of tags) {
    const { name, value, stored } = tag;
    const isShort = !stored && value.length <= MAX_SHORT_LETTERS;
    const shortName = style && isShort && (SHORT_NAMES[style].get(name) ?? (/^©[ -~]{3}$/.test(name) && name));
    if (stored?.dataType === null) userData.push(box(name, stored.body!));
    // Android reads the location only in QuickTime style.
    else if (name === 'location' && isShort)
      userData.push(box('©xyz', u16(asciiBytes(value).length), packedLanguage(null), asciiBytes(value)));
    else if (shortName) short[shortName] = value;
    else rest.push(tag);
  }
  return { short, userData, meta: keyed(rest) };
}

/** A track's roles and tags. */
export function trackBoxes({ info, tags }: Pick<KeptTrack, 'info' | 'tags'>): Omit<SortedTags, 'short'> {
  const { roles = [], forced } = info;
  const names = [...roles, ...(forced ? (['forced'] as const) : [])].flatMap((role) => ROLE_NAMES[role] ?? []);
  const kinds = names.map((name) => fullBox('kind', 0, asciiBytes(`${ROLE_SCHEME}\0${name}\0`)));
  const { userData, meta } = sortTags(tags, null);
  return { userData: [...kinds, ...userData], meta };
}
