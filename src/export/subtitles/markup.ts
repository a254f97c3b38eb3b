// SubRip and WebVTT. They share tags such as <i>, but only WebVTT has escapes.
import { utf8 } from '../../bytes/bytes.js';
import type { Span, Style, TextFormat } from './spans.js';

const FACES = { b: 'bold', i: 'italic', u: 'underline' } as const;
/** WebVTT's colour classes. */
const COLOURS = new Map(
  Object.entries({
    white: 0xffffff,
    lime: 0x00ff00,
    cyan: 0x00ffff,
    red: 0xff0000,
    yellow: 0xffff00,
    magenta: 0xff00ff,
    blue: 0x0000ff,
    black: 0x000000,
  }),
);
/** Deeper tags are ignored. */
const MAX_OPEN_TAGS = 32;

/** `tag` is in lower case. */
function styleOf(name: string, tag: string): Style {
  const face = Object.entries(FACES).find(([letter]) => letter === name)?.[1];
  const value = /\scolor\s*=\s*["']?#?(\w+)/.exec(tag)?.[1] ?? '';
  const named = (name === 'c' ? tag.split(/\W/) : [value]).find((word) => COLOURS.has(word));
  const colour = /^[\da-f]{6}$/.test(value) ? parseInt(value, 16) : COLOURS.get(named ?? '');
  return { ...(face && { [face]: true }), ...(colour !== undefined && { colour }) };
}

/** `markup` matches one tag, as its only group. */
function readTags(cue: string, markup: RegExp, unescape = (text: string) => text): Span[] {
  const spans: Span[] = [];
  const open: { name: string; style: Style }[] = [];
  const add = (text: string) => spans.push(open.reduce<Span>((span, { style }) => ({ ...span, ...style }), { text }));
  for (const [i, part] of cue.replace(/\r\n?/g, '\n').split(markup).entries()) {
    if (i % 2 === 0) {
      if (part) add(unescape(part));
      continue;
    }
    const tag = part.toLowerCase();
    const [, slash, name] = /^<(\/?)([a-z]+)/.exec(tag) ?? [];
    const at = open.findLastIndex((one) => one.name === name);
    if (name === 'br') add('\n');
    else if (slash && at >= 0) open.splice(at, 1);
    else if (name && !slash && open.length < MAX_OPEN_TAGS) open.push({ name, style: styleOf(name, tag) });
  }
  return spans;
}

function inFaceTags(text: string, style: Style): string {
  const tags = Object.entries(FACES).filter(([, face]) => style[face]);
  return tags.reduce((inner, [name]) => `<${name}>${inner}</${name}>`, text);
}

const encode = (text: string) => new TextEncoder().encode(text);

/** The tags that SubRip files use, and ASS overrides. Anything else in angle brackets is text. */
const SUBRIP_MARKUP =
  /(<\/?(?:[bius]|font|span|c(?:\.[\w.]+)?|br ?\/?)>|<(?:font|span)\s+\w+\s*=[^<>]*>|\{\\[^{}]*\})/i;
/** SubRip has no escapes, so an invisible word joiner keeps players from taking text for a tag. */
const defuse = (text: string) => text.replace(/<(?=[\w/][^<>]*>)|\{(?=\\)/g, '$&\u2060');

export const SUBRIP: TextFormat = {
  codecId: 'S_TEXT/UTF8',
  header: new Uint8Array(),
  read: (cue) => readTags(utf8(cue), SUBRIP_MARKUP),
  write(spans) {
    const parts = spans.map((span) => {
      const text = inFaceTags(defuse(span.text), span);
      const colour = span.colour?.toString(16).padStart(6, '0');
      return colour ? `<font color="#${colour}">${text}</font>` : text;
    });
    return encode(parts.join(''));
  },
};

const ENTITIES = new Map(
  Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", nbsp: '\xa0', lrm: '\u200e', rlm: '\u200f' }),
);
const MAX_CODE_POINT = 0x10ffff;

const unescapeEntities = (text: string) =>
  text.replace(/&(#?)(\w+);/g, (whole, isNumber: string, name: string) => {
    if (!isNumber) return ENTITIES.get(name) ?? whole;
    const code = Number(`0${name}`);
    return code > 0 && code <= MAX_CODE_POINT ? String.fromCodePoint(code) : whole;
  });

const escapeEntities = (text: string) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

/** As WebM stores it: a cue starts with one line for its identifier, and one for its settings. */
export const WEBVTT: TextFormat = {
  codecId: 'D_WEBVTT/SUBTITLES',
  header: new Uint8Array(),
  // Some programs do not escape "<", so it starts a tag only before a name or a timestamp.
  read: (cue) => readTags(utf8(cue).replace(/^([^\n]*\n){2}/, ''), /(<[\w/][^<>]*>)/, unescapeEntities),
  write(spans) {
    const parts = spans.map((span) => {
      const text = inFaceTags(escapeEntities(span.text), span);
      const name = [...COLOURS].find(([, colour]) => colour === span.colour)?.[0];
      return name ? `<c.${name}>${text}</c>` : text;
    });
    return encode(`\n\n${parts.join('')}`);
  },
};
