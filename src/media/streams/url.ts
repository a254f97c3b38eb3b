// An address can hold a password or a token. Only requests see the whole of it.
import { UsageError } from '../../errors.js';

/** Any scheme counts, so that one we do not take is refused by name. A drive letter is none. */
export const isUrl = (text: string): boolean => /^[a-z][a-z\d+.-]+:\/\//i.test(text.trim());

export const isWeb = ({ protocol }: URL): boolean => protocol === 'http:' || protocol === 'https:';

export function parseUrl(text: string): URL {
  const url = isUrl(text) && URL.canParse(text.trim()) ? new URL(text.trim()) : null;
  if (!url)
    throw new UsageError(
      'invalid-url',
      'That is not a valid URL. Enter one such as https://example.com/live/index.m3u8.',
    );
  if (isWeb(url)) return url;
  const way =
    url.protocol === 'file:'
      ? 'Open it as a file.'
      : 'ffmpeg can pass it to the command line: ffmpeg -i URL -c copy -f mpegts - | nitshift convert - OUTPUT.ts';
  throw new UsageError(
    'invalid-url',
    `Only http and https URLs are supported, not ${url.protocol.slice(0, -1)}. ${way}`,
  );
}

/** Services put keys in the path too: a long run of letters and digits, a UUID, a dashed stream key, or a parameter. */
const TOKEN_PATTERN = /[=;~]|%3[bd]|(?=[a-z]*\d)(?=\d*[a-z])[a-z\d]{16}|[a-z\d]{24}|([a-z\d]{4,}-){4}[a-z\d]{4}/i;
const HIDDEN = '…';

/** A name that is a token keeps its extension. */
const shownPart = (part: string) =>
  TOKEN_PATTERN.test(part) ? HIDDEN + (/\.[a-z]\w{1,3}$/i.exec(part.split(';')[0])?.[0] ?? '') : part;

/** For messages: without its user, password, query and fragment, and any part of its path that looks like a token. */
export const displayUrl = ({ origin, pathname }: URL): string => origin + pathname.split('/').map(shownPart).join('/');

/** For what the user typed, which may be no address at all. */
export const withoutSecrets = (text: string): string =>
  URL.canParse(text) && isWeb(new URL(text)) ? displayUrl(new URL(text)) : `${text.split(':')[0]}://${HIDDEN}`;

/** For a link. Null if a part of the path would have to go. */
export const shareableUrl = (url: URL): string | null => (displayUrl(url).includes(HIDDEN) ? null : displayUrl(url));

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** What the clip and its exports are named after. */
export function nameIn({ pathname, hostname }: URL): string {
  const last = shownPart(pathname.split('/').findLast(Boolean) ?? hostname);
  return decoded(last).replace(HIDDEN, 'stream');
}
