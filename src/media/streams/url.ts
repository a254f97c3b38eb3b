// A URL can contain a password or a token, so only requests use it in full.
import { UsageError } from '../../errors.js';

/** Matches any scheme, so that an unsupported one can be named in the error. A drive letter does not match. */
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
  const advice =
    url.protocol === 'file:'
      ? 'Open it as a file.'
      : 'ffmpeg can pass it to the command line: ffmpeg -i URL -c copy -f mpegts - | nitshift convert - OUTPUT.ts';
  throw new UsageError(
    'invalid-url',
    `Only http and https URLs are supported, not ${url.protocol.slice(0, -1)}. ${advice}`,
  );
}

/** Services also put keys in the path: a long alphanumeric run, a UUID, a dashed stream key, or a parameter. */
const TOKEN_PATTERN = /[=;~]|%3[bd]|(?=[a-z]*\d)(?=\d*[a-z])[a-z\d]{16}|[a-z\d]{24}|([a-z\d]{4,}-){4}[a-z\d]{4}/i;
const HIDDEN = '…';

/** A hidden file name keeps its extension. */
const redact = (part: string) =>
  TOKEN_PATTERN.test(part) ? HIDDEN + (/\.[a-z]\w{1,3}$/i.exec(part.split(';')[0])?.[0] ?? '') : part;

/** For messages: removes the credentials, query and fragment, and path segments that look like tokens. */
export const displayUrl = ({ origin, pathname }: URL): string => origin + pathname.split('/').map(redact).join('/');

/** Like `displayUrl`, for user input that may not be a valid URL. */
export const withoutSecrets = (text: string): string =>
  URL.canParse(text) && isWeb(new URL(text)) ? displayUrl(new URL(text)) : `${text.split(':')[0]}://${HIDDEN}`;

/** Hides values from a URL's query, which a playlist's variables can put anywhere in another URL. */
export function hideSecrets(text: string, secrets: ReadonlySet<string>): string {
  const pieces = [...secrets].flatMap((secret) => secret.split(/[/\\?#]/)).filter(Boolean);
  const spellings = pieces.flatMap((piece) => [
    piece,
    piece.toLowerCase(),
    new URL(`http://a/_${piece}`).pathname.slice(2),
  ]);
  return spellings.filter(Boolean).reduce((rest, spelling) => rest.replaceAll(spelling, HIDDEN), text);
}

/** For a shared link. Null if the path contains a token. */
export const shareableUrl = (url: URL): string | null => (displayUrl(url).includes(HIDDEN) ? null : displayUrl(url));

export function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The name of the clip and its exports. */
export function nameIn({ pathname, hostname }: URL): string {
  const last = redact(pathname.split('/').findLast(Boolean) ?? hostname);
  return decoded(last).replace(HIDDEN, 'stream');
}
