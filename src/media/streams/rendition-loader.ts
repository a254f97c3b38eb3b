// Loads one media playlist and its segments: the video's, or a separate audio rendition's.
import { InputError, inputError } from '../../errors.js';
import { inMemory } from '../io/block-cache.js';
import { ascii, joinBytes } from '../../bytes/bytes.js';
import type { Container } from '../containers/container.js';
import { readContainer } from '../containers/read-container.js';
import { UnsupportedError } from '../checks/input-errors.js';
import { limitExceeded } from '../checks/limits.js';
import { ForbiddenError, RETRIES, readWhole, type Download, type Fetcher } from './fetcher.js';
import { PLAYLIST_LIMITS, isPlaylist, parsePlaylist } from './playlist.js';
import type { AudioRendition, MediaPlaylist, Resource, Segment } from './playlist.js';
import { RangeReader } from './remote-file.js';
import { TransientError } from './transport.js';
import { Variables, invalidPlaylist } from './variables.js';
import { checksumOf } from './versions.js';

const MAX_SEGMENT_BYTES = 256e6;
/** After this many consecutive missing segments, the stream is considered lost. */
export const MAX_MISSING_SEGMENTS = 10;
/** A live playlist is read from this many segments before its end (RFC 8216, 6.3.3). */
export const STARTING_SEGMENTS = 3;
const REMEMBERED_CHECKSUMS = 1000;

export const tooManyMissing = (cause: string): InputError =>
  new InputError('stream-lost', `The stream's segments can no longer be loaded. ${cause}`);

/** For a resource that a playlist lists, or that has loaded before, status 403 is treated as 404 is. */
function rejectAsTransient(error: unknown): never {
  throw error instanceof ForbiddenError ? new TransientError(error.code, 'status 403', error.message) : error;
}

/** `main` has the variables of the multivariant playlist. */
export async function readPlaylist(fetcher: Fetcher, download: Download, main?: Variables) {
  const bytes = await readWhole(download, PLAYLIST_LIMITS.bytes, 'The playlist');
  // A server can read a playlist while it is being rewritten, and a cache can keep that copy.
  if (!isPlaylist(bytes)) {
    const fault = bytes.length === 0 ? 'it is empty' : 'it does not start with #EXTM3U';
    throw new TransientError('invalid-playlist', fault, invalidPlaylist(fault).message);
  }
  return parsePlaylist(bytes, download.url, new Variables(fetcher.secrets, main));
}

export async function loadMediaPlaylist(fetcher: Fetcher, url: URL, main?: Variables): Promise<MediaPlaylist> {
  const playlist = await readPlaylist(fetcher, await fetcher.open(url), main);
  if ('segments' in playlist) return playlist;
  throw new InputError(
    'invalid-playlist',
    "A rendition's playlist lists more renditions instead of segments. Ask the stream's provider to check it.",
  );
}

/** Why a segment failed to load. */
export type Missing = Pick<TransientError, 'fault' | 'message'>;

export class RenditionLoader {
  private header: { key: string; bytes: Uint8Array } | undefined;
  private ranges: RangeReader | undefined;
  private lastLoaded: Segment | undefined;
  /** The numbers of the segments that have answered 403 since one loaded. */
  private readonly forbidden = new Set<number>();
  /** Of a live playlist's recent segments, by number. */
  private readonly checksums = new Map<number, number>();

  constructor(
    readonly fetcher: Fetcher,
    readonly url: URL,
    readonly playlist: MediaPlaylist,
    readonly rendition?: AudioRendition,
    private readonly main?: Variables,
  ) {}

  nameOf({ number }: Pick<Segment, 'number'>): string {
    return `Segment ${number}${this.rendition ? ' of the audio' : ''}`;
  }

  reload(): Promise<MediaPlaylist> {
    return loadMediaPlaylist(this.fetcher, this.url, this.main).catch(rejectAsTransient);
  }

  private async loadOnce({ url, range }: Resource): Promise<Uint8Array> {
    const readAll = (download: Download) => readWhole(download, MAX_SEGMENT_BYTES, 'A segment');
    if (!range) return readAll(await this.fetcher.open(url));
    if (range.end - range.start > MAX_SEGMENT_BYTES)
      throw limitExceeded(
        `A segment is larger than the limit of ${MAX_SEGMENT_BYTES / 1e6} MB. Ask the stream's provider for a smaller one.`,
      );
    if (this.ranges?.url.href !== url.href) this.ranges = new RangeReader(this.fetcher, url, this.playlist.hasEnded);
    const { ranges } = this;
    let bytes = new Uint8Array();
    // A server may return less than the requested range, or ignore the range.
    for (let start = range.start; start < range.end; start = range.start + bytes.length) {
      const unranged = async (whole: Download) => (await readAll(whole)).subarray(start, range.end);
      const part = await ranges.read({ start, end: range.end }, unranged);
      if (part.length === 0) break;
      bytes = joinBytes(bytes, part);
    }
    return bytes;
  }

  private load(resource: Resource, retries = RETRIES.segment): Promise<Uint8Array> {
    return this.fetcher.retrying(retries, () => this.loadOnce(resource).catch(rejectAsTransient));
  }

  /** Whether a live segment differs from what was read under its number. Undefined if that is unknown. */
  async hasNewContent(segment: Segment): Promise<boolean | undefined> {
    const known = this.checksums.get(segment.number);
    if (known === undefined) return undefined;
    // The segments of an old playlist may have been deleted, or their tokens may have expired.
    const bytes = await this.load(segment, 0).catch(() => null);
    return bytes !== null && checksumOf(bytes) !== known;
  }

  /** Whether a segment's status 403 means that access is denied, rather than that the segment is missing. */
  private async isDenied({ number }: Segment): Promise<boolean> {
    const { lastLoaded, playlist } = this;
    const { segments, hasEnded } = playlist;
    const whenLive = lastLoaded ? MAX_MISSING_SEGMENTS : STARTING_SEGMENTS;
    const limit = hasEnded ? Math.min(MAX_MISSING_SEGMENTS, segments.length) : whenLive;
    if (this.forbidden.add(number).size >= limit) return true;
    // On demand, no segment is deleted, so if one that has loaded is now forbidden, the token has expired.
    if (!hasEnded || !lastLoaded) return false;
    return this.fetcher.open(lastLoaded.url, { start: 0, end: 1 }).then(
      (download) => (download.cancel(), false),
      (error) => error instanceof ForbiddenError,
    );
  }

  private remember(segment: Segment, bytes: Uint8Array): void {
    const { url, range, number } = segment;
    const checksum = checksumOf(bytes);
    // Headers would not do: a packager that works on request gives each response a new date.
    if (this.playlist.hasEnded) this.fetcher.checkVersion(url, { checksum }, `${url.href} ${range?.start} ${number}`);
    else this.checksums.set(number, checksum);
    if (this.checksums.size > REMEMBERED_CHECKSUMS) this.checksums.delete(this.checksums.keys().next().value!);
    this.lastLoaded = segment;
    this.forbidden.clear();
  }

  private async headerOf(map: Resource, discontinuity: number): Promise<Uint8Array> {
    // A restarted encoder may write a new initialisation segment at the same URL.
    const key = JSON.stringify([map, discontinuity]);
    if (this.header?.key !== key) return (this.header = { key, bytes: await this.load(map) }).bytes;
    return this.header.bytes;
  }

  async read(segment: Segment): Promise<Container | Missing> {
    const message = 'Check it in another player.';
    if (segment.isGap) return { fault: 'the playlist marks it as a gap', message };
    let body: Uint8Array;
    let bytes: Uint8Array;
    try {
      const header = segment.map ? await this.headerOf(segment.map, segment.discontinuity) : [];
      body = await this.load(segment);
      bytes = joinBytes(header, body);
    } catch (error) {
      if (!(error instanceof TransientError)) throw error;
      if (error.code === 'http-unauthorized' && (await this.isDenied(segment))) throw inputError(error);
      return error;
    }
    if (ascii(bytes, 0, 3) === 'ID3') return { fault: 'it is packed audio, which is not supported', message };
    let container: Container;
    try {
      container = await readContainer(inMemory(bytes));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (error.code === 'limit-exceeded') return { fault: 'it exceeds a limit', message: error.message };
      return { fault: error instanceof UnsupportedError ? 'it is neither MPEG-TS nor MP4' : 'it is damaged', message };
    }
    this.remember(segment, body);
    return container;
  }
}
