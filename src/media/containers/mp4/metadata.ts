// An MP4's or MOV's tags, cover art, chapters and timecode.
import type { Diagnostic } from '../../../errors.js';
import { Bits } from '../../bitstream/bits.js';
import { twoDigits } from '../../bitstream/facts.js';
import { ascii, utf8, viewOf } from '../../../bytes/bytes.js';
import type { StoredTag, TimecodeClock } from '../../metadata/details.js';
import type { Role } from '../../metadata/inventory.js';
import { timecode } from '../../metadata/timecode.js';
import { tryRead, type Container } from '../container.js';
import { FULL_BOX_BITS, type BoxReader } from './boxes.js';

const TAG_NAMES = new Map(
  Object.entries({
    '©nam': 'title',
    '©day': 'date',
    '©cmt': 'comment',
    '©ART': 'artist',
    '©alb': 'album',
    '©gen': 'genre',
    '©too': 'encoder',
    '©swr': 'encoder',
    '©mak': 'make',
    '©mod': 'model',
    '©xyz': 'location',
    '©cpy': 'copyright',
    '©des': 'description',
    cprt: 'copyright',
    desc: 'description',
    dscp: 'description',
    titl: 'title',
    auth: 'author',
  }),
);
const nameOf = (type: string) => TAG_NAMES.get(type) ?? type;
/** 3GPP text boxes, whose text follows a language code. */
const ASSETS = ['titl', 'dscp', 'cprt', 'auth'];

/** Boxes that are read elsewhere, padding, and player window state. */
const NOT_TAGS = ['chpl', 'kind', 'free', 'skip', 'hnti', 'hinf', 'WLOC', 'LOOP', 'SelO', 'AllF'];
const MAX_TAG_BYTES = 1 << 20;

/** QuickTime's well-known types. */
export const DATA_TYPE = { UTF_8: 1, UTF_16: 2, JPEG: 13, PNG: 14, BMP: 27, FLOAT_32: 23, FLOAT_64: 24 };
const SIGNED_TYPES = [21, 65, 66, 67, 74];
const UNSIGNED_TYPES = [22, 75, 76, 77, 78];
const COVER_CODECS: Record<number, string> = {
  [DATA_TYPE.JPEG]: 'mjpeg',
  [DATA_TYPE.PNG]: 'png',
  [DATA_TYPE.BMP]: 'bmp',
};

const utf16 = (bytes: Uint8Array) => new TextDecoder('utf-16be').decode(bytes);
/** UTF-16 if it starts with a byte order mark, and otherwise UTF-8. */
export const textOf = (bytes: Uint8Array): string =>
  bytes[0] === 0xfe && bytes[1] === 0xff ? utf16(bytes) : utf8(bytes);

const describeSize = ({ length }: Uint8Array) => `(${length} bytes)`;
const copyIfSmall = (bytes: Uint8Array) => (bytes.length <= MAX_TAG_BYTES ? bytes.slice() : null);

/** Null if the value is neither text nor a number. */
function valueOf(type: number, bytes: Uint8Array): string | null {
  if (type === DATA_TYPE.UTF_8) return utf8(bytes);
  if (type === DATA_TYPE.UTF_16) return utf16(bytes);
  if (type === DATA_TYPE.FLOAT_32) return String(Number(viewOf(bytes).getFloat32(0).toPrecision(7)));
  if (type === DATA_TYPE.FLOAT_64) return String(viewOf(bytes).getFloat64(0));
  if (![...SIGNED_TYPES, ...UNSIGNED_TYPES].includes(type) || bytes.length > 8) return null;
  const value = bytes.reduce((sum, byte) => 256n * sum + BigInt(byte), 0n);
  return String(SIGNED_TYPES.includes(type) ? BigInt.asIntN(8 * bytes.length, value) : value);
}

interface Found {
  readonly tags: Map<string, string>;
  readonly storedTags: Map<string, StoredTag>;
  readonly covers: { codec: string; content: Uint8Array }[];
}

function readMeta(meta: BoxReader, found: Found, warnings: Diagnostic[]): void {
  // `meta` is a full box in MP4, but not in QuickTime.
  const children = meta.children(meta.body.subarray(0, 4).some(Boolean) ? 0 : 4);
  const child = (wanted: string) => children.find(({ type }) => type === wanted);
  const keys = child('keys')?.children(8) ?? [];
  for (const item of child('ilst')?.children() ?? []) {
    const index = [...item.type].reduce((sum, letter) => 256 * sum + letter.charCodeAt(0), 0) - 1;
    const ownName = keys[index]?.body ?? item.find('name')?.body.subarray(4);
    for (const { body, bits } of item.all('data')) {
      tryRead('A tag', warnings, () => {
        const type = bits.skip(8).u(24);
        const name = ownName ? utf8(ownName) : nameOf(item.type);
        const content = body.subarray(8);
        if (item.type === 'covr' || type in COVER_CODECS)
          return void found.covers.push({ codec: COVER_CODECS[type] ?? 'picture', content });
        const value = valueOf(type, content);
        found.tags.set(name, value ?? describeSize(content));
        if (type !== DATA_TYPE.UTF_8 && type !== DATA_TYPE.UTF_16)
          found.storedTags.set(name, { dataType: type, body: copyIfSmall(content), isOpaque: value === null });
      });
    }
  }
}

/** 3GPP's `loci` box: a name and a role, then longitude and latitude in 16.16. */
function readLocation({ body }: BoxReader): string {
  const view = viewOf(body.subarray(body.indexOf(0, 6) + 2));
  const degrees = (at: number, digits: number) =>
    `${view.getInt32(at) < 0 ? '-' : '+'}${Math.abs(view.getInt32(at) / 65536)
      .toFixed(4)
      .padStart(digits + 5, '0')}`;
  return `${degrees(4, 2)}${degrees(0, 3)}/`;
}

/** `owner` is a `moov` or a `trak`. */
export function readTags(owner: BoxReader, warnings: Diagnostic[]) {
  const found: Found = { tags: new Map(), storedTags: new Map(), covers: [] };
  for (const atom of [...owner.all('udta').flatMap((udta) => udta.children()), ...owner.all('meta')]) {
    const { type, body, bits } = atom;
    tryRead('A tag', warnings, () => {
      if (type === 'meta') readMeta(atom, found, warnings);
      else if (type === 'loci') found.tags.set('location', readLocation(atom));
      else if (type === 'name') found.tags.set('name', utf8(body));
      else if (ASSETS.includes(type)) found.tags.set(nameOf(type), textOf(body.subarray(6)));
      else if (NOT_TAGS.includes(type) || !/^[ -~©]{4}$/.test(type)) return;
      else if (type[0] !== '©') {
        found.tags.set(type, describeSize(body));
        found.storedTags.set(type, { dataType: null, body: copyIfSmall(body), isOpaque: true });
      } else if (ascii(body, 4, 4) === 'data') found.tags.set(nameOf(type), utf8(body.subarray(16)));
      else {
        // If the length field is too large, the body is taken to be bare text.
        const length = bits.u(16);
        found.tags.set(nameOf(type), textOf(length > body.length - 4 ? body : body.subarray(4, 4 + length)));
      }
    });
  }
  return { ...found, tags: Object.fromEntries(found.tags) };
}

export const ROLE_SCHEME = 'urn:mpeg:dash:role:2011';
/** The values of a `kind` box in that scheme. It has none for the original language. */
export const ROLE_NAMES: Partial<Record<Role | 'forced', string>> = {
  hearingImpaired: 'caption',
  visuallyImpaired: 'description',
  commentary: 'commentary',
  forced: 'forced-subtitle',
};

export function readRoles(trak: BoxReader): (Role | 'forced')[] {
  const kinds = trak.all('udta').flatMap((udta) => udta.all('kind').map(({ body }) => utf8(body.subarray(4))));
  return (Object.keys(ROLE_NAMES) as (Role | 'forced')[]).filter((role) =>
    kinds.includes(`${ROLE_SCHEME}\0${ROLE_NAMES[role]}`),
  );
}

const NERO_TICKS = 1e7;

/** Nero's `chpl` box. */
export function readChapterList({ bits, body }: BoxReader): Container['chapters'] {
  const count = bits.skip(FULL_BOX_BITS + (body[0] ? 32 : 0)).u(8);
  return Array.from({ length: count }, () => ({ start: bits.u(64) / NERO_TICKS, title: utf8(bits.bytes(bits.u(8))) }));
}

export function readChapterTitle(sample: Uint8Array): string {
  const bits = new Bits(sample);
  return textOf(bits.bytes(bits.u(16)));
}

export const TIMECODE_FLAG = { DROP_FRAME: 1, WRAPS_AT_24_HOURS: 2 };

/** Reads a `tmcd` sample entry. The entry is kept whole, because it also has the reel name. */
export function readTimecodeClock({ bits, body }: BoxReader): TimecodeClock {
  const timescale = bits.skip(128).u(32);
  const ticks = bits.u(32) || 1;
  const counted = bits.u(8);
  return { rate: [timescale, ticks], framesPerSecond: counted || Math.round(timescale / ticks), entry: body.slice() };
}

/** The sample entries of the tracks that have a timecode, in order of preference. */
export const TIMECODE_ENTRIES = ['tmcd', 'rtmd'];
const SONY_TIMECODE_AT = 13;

/** From the header of a sample of Sony's real-time metadata. Null if the camera recorded none. */
function readSonyTimecode(sample: Uint8Array): string | null {
  const [hours, minutes, seconds, dropsFrames, frames] = new Bits(sample).skip(8 * SONY_TIMECODE_AT).bytes(5);
  if (hours > 23 || minutes > 59 || seconds > 59) return null;
  const [h, m, s, f] = [hours, minutes, seconds, frames].map((part) => twoDigits(part));
  return `${h}:${m}:${s}${dropsFrames ? ';' : ':'}${f}`;
}

/** From one of `TIMECODE_ENTRIES` and its first sample. */
export function readTimecode(entry: BoxReader, sample: Uint8Array): string | null {
  if (entry.type === 'rtmd') return readSonyTimecode(sample);
  const flags = entry.bits.skip(96).u(32);
  const frames = Math.max(new Bits(sample).u(32) | 0, 0);
  const { framesPerSecond } = readTimecodeClock(entry);
  const text = timecode(frames, [framesPerSecond, 1], Boolean(flags & TIMECODE_FLAG.DROP_FRAME));
  if (!(flags & TIMECODE_FLAG.WRAPS_AT_24_HOURS)) return text;
  return text.replace(/^\d+/, (hours) => String(Number(hours) % 24).padStart(2, '0'));
}
