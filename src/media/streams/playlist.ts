// HLS playlists (RFC 8216). Mediabunny's parser serves only its own demuxers, and has no limits.
import { InputError } from '../../errors.js';
import type { Size } from '../../picture/picture.js';
import { isWeb } from './url.js';
import type { ByteRange } from './fetcher.js';
import { Variables, invalidPlaylist } from './variables.js';

export const PLAYLIST_LIMITS = { bytes: 16e6, segments: 100000, renditions: 200, segmentSeconds: 600 };

export interface Resource {
  readonly url: URL;
  readonly range?: ByteRange;
}

export interface Segment extends Resource {
  /** The media sequence number. */
  readonly number: number;
  readonly seconds: number;
  /** The discontinuity sequence number. Timestamps are continuous while it stays the same. */
  readonly discontinuity: number;
  /** The initialisation segment of fragmented MP4 (EXT-X-MAP). */
  readonly map?: Resource;
  /** EXT-X-GAP: the playlist marks the segment as missing. */
  readonly isGap: boolean;
}

export interface MediaPlaylist {
  readonly segments: readonly Segment[];
  readonly targetSeconds: number;
  readonly hasEnded: boolean;
}

export interface Variant extends Size {
  readonly url: URL;
  readonly bandwidth: number;
  readonly codecs: readonly string[];
  /** SDR, HLG or PQ, if stated. */
  readonly videoRange: string | null;
  readonly audioGroup: string | null;
  readonly hasSubtitles: boolean;
}

export interface AudioRendition {
  /** Null if the audio is in the variant's own segments. */
  readonly url: URL | null;
  readonly group: string;
  readonly name: string | null;
  readonly language: string | null;
  readonly isDefault: boolean;
}

export interface MainPlaylist {
  readonly variants: readonly Variant[];
  readonly audio: readonly AudioRendition[];
  readonly variables: Variables;
}

export const isPlaylist = (head: Uint8Array): boolean =>
  /^\s*#EXTM3U/.test(new TextDecoder().decode(head.subarray(0, 64)));

/** `variables` are substituted in quoted values. */
function attributesIn(text: string, variables?: Variables): Partial<Record<string, string>> {
  const pairs = [...text.matchAll(/(?:^|,)\s*([A-Z\d-]+)=(?:"([^"]*)"|([^,]*))/g)];
  return Object.fromEntries(
    pairs.map(([, name, quoted, plain]) => [name, plain?.trim() ?? variables?.substitute(quoted) ?? quoted]),
  );
}

function resolved(uri: string | undefined, base: URL): URL {
  if (!uri || !URL.canParse(uri, base)) throw invalidPlaylist('one of its URLs is malformed');
  const url = new URL(uri, base);
  if (isWeb(url)) return url;
  throw new InputError(
    'url-blocked',
    `The playlist refers to a ${url.protocol.slice(0, 20)} URL, and only http and https are allowed. Ask the stream's provider to check it.`,
  );
}

function numberIn(text: string, what: string, max = Number.MAX_SAFE_INTEGER): number {
  const value = parseFloat(text);
  if (value >= 0 && value <= max) return value;
  throw invalidPlaylist(value > max ? `${what} exceeds the limit of ${max}` : `${what} is not a number`);
}

/** Without an offset, the range starts at the end of the previous one. */
function rangeIn(text: string, before = 0): ByteRange {
  const [length, offset] = text.split('@').map((part) => Math.floor(numberIn(part, 'a byte range')));
  return { start: offset ?? before, end: (offset ?? before) + length };
}

function encryptionError({ METHOD: method = '', KEYFORMAT: format = 'identity' }: ReturnType<typeof attributesIn>) {
  const advice =
    method === 'AES-128' && format === 'identity'
      ? 'If you have access to the key, ffmpeg can decrypt it: ffmpeg -i URL -c copy -f mpegts - | nitshift convert - OUTPUT.ts'
      : 'It uses DRM. Ask for an unencrypted feed.';
  return new InputError(
    'input-encrypted',
    `The stream is encrypted (${method.slice(0, 20)}), which is not supported. ${advice}`,
  );
}

type Line = readonly [tag: string | null, value: string];

function parseMain(lines: readonly Line[], base: URL, variables: Variables): MainPlaylist {
  const variants: Variant[] = [];
  const audio: AudioRendition[] = [];
  let streamInfo: ReturnType<typeof attributesIn> | undefined;
  for (const [tag, value] of lines) {
    if (tag === 'EXT-X-STREAM-INF') streamInfo = attributesIn(value, variables);
    else if (tag === 'EXT-X-MEDIA' && attributesIn(value).TYPE === 'AUDIO') {
      const { URI, NAME = null, LANGUAGE = null, DEFAULT, 'GROUP-ID': group = '' } = attributesIn(value, variables);
      const url = URI === undefined ? null : resolved(URI, base);
      audio.push({ url, group, name: NAME, language: LANGUAGE, isDefault: DEFAULT === 'YES' });
    } else if (tag === null && streamInfo) {
      const [width = 0, height = 0] = streamInfo.RESOLUTION?.split('x').map((side) => Number(side) || 0) ?? [];
      variants.push({
        url: resolved(variables.substitute(value), base),
        bandwidth: Number(streamInfo.BANDWIDTH) || 0,
        codecs: streamInfo.CODECS?.split(',').map((codec) => codec.trim()) ?? [],
        width,
        height,
        videoRange: /^(SDR|HLG|PQ)$/.exec(streamInfo['VIDEO-RANGE'] ?? '')?.[0] ?? null,
        audioGroup: streamInfo.AUDIO ?? null,
        hasSubtitles: streamInfo.SUBTITLES !== undefined,
      });
      streamInfo = undefined;
    }
    if (variants.length + audio.length > PLAYLIST_LIMITS.renditions)
      throw invalidPlaylist(`it has more renditions than the limit of ${PLAYLIST_LIMITS.renditions}`);
  }
  if (variants.length === 0) throw invalidPlaylist('it lists no rendition');
  return { variants, audio, variables };
}

function parseMedia(lines: readonly Line[], base: URL, variables: Variables): MediaPlaylist {
  const segments: Segment[] = [];
  let number = 0;
  let discontinuity = 0;
  let targetSeconds = 0;
  let hasEnded = false;
  let map: Resource | undefined;
  let next: { seconds?: number; range?: ByteRange; isGap?: boolean } = {};
  const secondsIn = (text: string) => numberIn(text, "a segment's length in seconds", PLAYLIST_LIMITS.segmentSeconds);
  for (const [tag, value] of lines) {
    if (tag === 'EXTINF') next.seconds = secondsIn(value);
    else if (tag === 'EXT-X-BYTERANGE') next.range = rangeIn(value, segments.at(-1)?.range?.end);
    else if (tag === 'EXT-X-GAP') next.isGap = true;
    else if (tag === 'EXT-X-DISCONTINUITY') discontinuity++;
    else if (tag === 'EXT-X-DISCONTINUITY-SEQUENCE') discontinuity = numberIn(value, 'its discontinuity sequence');
    else if (tag === 'EXT-X-MEDIA-SEQUENCE') number = Math.floor(numberIn(value, 'its media sequence'));
    else if (tag === 'EXT-X-TARGETDURATION') targetSeconds = secondsIn(value);
    else if (tag === 'EXT-X-ENDLIST' || (tag === 'EXT-X-PLAYLIST-TYPE' && value === 'VOD')) hasEnded = true;
    else if (tag === 'EXT-X-KEY' && attributesIn(value).METHOD !== 'NONE') throw encryptionError(attributesIn(value));
    else if (tag === 'EXT-X-MAP') {
      const { URI, BYTERANGE } = attributesIn(value, variables);
      map = { url: resolved(URI, base), range: BYTERANGE ? rangeIn(BYTERANGE) : undefined };
    } else if (tag === null) {
      const { seconds = targetSeconds, range, isGap = false } = next;
      const url = resolved(variables.substitute(value), base);
      segments.push({ url, range, number: number++, seconds, discontinuity, map, isGap });
      if (segments.length > PLAYLIST_LIMITS.segments)
        throw invalidPlaylist(`it has more segments than the limit of ${PLAYLIST_LIMITS.segments}`);
      next = {};
    }
  }
  return { segments, targetSeconds: targetSeconds || segments.at(-1)?.seconds || 1, hasEnded };
}

export function parsePlaylist(bytes: Uint8Array, base: URL, variables = new Variables()): MainPlaylist | MediaPlaylist {
  if (!isPlaylist(bytes)) throw invalidPlaylist('it does not start with #EXTM3U');
  const lines = new TextDecoder()
    .decode(bytes)
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter(Boolean)
    .map((line): Line => {
      const [whole, tag] = /^#([^:]*):?/.exec(line) ?? [''];
      return [tag ?? null, line.slice(whole.length)];
    });
  for (const [tag, value] of lines) if (tag === 'EXT-X-DEFINE') variables.define(attributesIn(value), base);
  const parse = lines.some(([tag]) => tag === 'EXT-X-STREAM-INF') ? parseMain : parseMedia;
  return parse(lines, base, variables);
}
