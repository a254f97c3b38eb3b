// Mediabunny writes one style of tags, only as text and only for the whole file, and no roles. Phones need QuickTime's
// keys, with their types, in a `meta` box of their own.
import { asciiBytes } from '../../bytes/bytes.js';
import { DATA_TYPE, ROLE_NAMES, ROLE_SCHEME } from '../../media/containers/mp4/metadata.js';
import type { TrackInfo } from '../../media/metadata/inventory.js';
import type { KeptTag } from '../plan/tags.js';
import { Box, box, fourLetters, fullBox, packedLanguage, parent, u16, u32, zeros } from './box-tree.js';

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
/** QuickTime's text has a length of 16 bits. */
const MAX_SHORT_LETTERS = 16000;

export interface SortedTags {
  /** For Mediabunny, by their four letters. */
  readonly short: Record<string, string>;
  readonly userData: Box[];
  readonly meta: Box[];
}

/** Matroska's names have no case, and Apple's do. */
const spelled = (name: string) => name.replace(/iso6709$/, 'ISO6709');

function keyed(tags: KeptTag[]): Box[] {
  if (tags.length === 0) return [];
  const keys = tags.map(({ name }) => box('mdta', asciiBytes(spelled(name))));
  const items = tags.map(({ value, stored }, i) => {
    const data = box('data', u32(stored?.dataType ?? DATA_TYPE.UTF_8, 0), stored?.body ?? asciiBytes(value));
    return parent(String.fromCharCode(...u32(i + 1)), data);
  });
  const handler = fullBox('hdlr', 0, zeros(4), fourLetters('mdta'), zeros(14));
  return [
    parent(
      'meta',
      handler,
      new Box('keys', fullBox('keys', 0, u32(keys.length)).fields, keys),
      parent('ilst', ...items),
    ),
  ];
}

/** `style` is null for a track's. */
export function sortTags(tags: readonly KeptTag[], style: 'mp4' | 'mov' | null): SortedTags {
  const [short, userData, rest]: [SortedTags['short'], Box[], KeptTag[]] = [{}, [], []];
  for (const tag of tags) {
    const { name, value, stored } = tag;
    const isShort = !stored && value.length <= MAX_SHORT_LETTERS;
    const shortName = style && isShort && (SHORT_NAMES[style].get(name) ?? (/^©[ -~]{3}$/.test(name) && name));
    if (stored?.dataType === null) userData.push(box(name, stored.body!));
    // Android reads it only in QuickTime's style.
    else if (name === 'location' && isShort)
      userData.push(box('©xyz', u16(asciiBytes(value).length), packedLanguage(null), asciiBytes(value)));
    else if (shortName) short[shortName] = value;
    else rest.push(tag);
  }
  return { short, userData, meta: keyed(rest) };
}

export function roleBoxes({ roles = [], forced }: TrackInfo): Box[] {
  const names = [...roles, ...(forced ? (['forced'] as const) : [])].flatMap((role) => ROLE_NAMES[role] ?? []);
  return names.map((name) => fullBox('kind', 0, asciiBytes(`${ROLE_SCHEME}\0${name}\0`)));
}
