// Loads one media playlist and its segments: the video's, or a separate audio rendition's.
import { InputError } from '../../errors.js';
import { inMemory } from '../io/block-cache.js';
import { ascii, joinBytes } from '../../bytes/bytes.js';
import type { Container } from '../containers/container.js';
import { readContainer } from '../containers/read-container.js';
import { UnsupportedError } from '../checks/input-errors.js';
import { RETRIES, readWhole, type Download, type Fetcher } from './fetcher.js';
import { PLAYLIST_LIMITS, parsePlaylist } from './playlist.js';
import type { AudioRendition, MediaPlaylist, Resource, Segment } from './playlist.js';
import { TransientError } from './transport.js';

const MAX_SEGMENT_BYTES = 256e6;
/** After this many consecutive missing segments, the stream is considered lost. */
export const MAX_MISSING_SEGMENTS = 10;

export const tooManyMissing = (cause: string): InputError =>
  new InputError('stream-lost', `The stream's segments can no longer be loaded. ${cause}`);

export const readPlaylist = async (download: Download, base = download.url) =>
  parsePlaylist(await readWhole(download, PLAYLIST_LIMITS.bytes, 'The playlist'), base);

export async function loadMediaPlaylist(fetcher: Fetcher, url: URL): Promise<MediaPlaylist> {
  const playlist = await readPlaylist(await fetcher.open(url));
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

  constructor(
    readonly fetcher: Fetcher,
    readonly url: URL,
    readonly playlist: MediaPlaylist,
    readonly rendition?: AudioRendition,
  ) {}

  nameOf({ number }: Pick<Segment, 'number'>): string {
    return `Segment ${number}${this.rendition ? ' of the audio' : ''}`;
  }

  private load({ url, range }: Resource): Promise<Uint8Array> {
    return this.fetcher.retrying(RETRIES.segment, async () => {
      const download = await this.fetcher.open(url, range);
      const bytes = await readWhole(download, MAX_SEGMENT_BYTES, 'A segment');
      return range && !download.isPartial ? bytes.slice(range.start, range.end) : bytes;
    });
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
    let bytes: Uint8Array;
    try {
      const header = segment.map ? await this.headerOf(segment.map, segment.discontinuity) : [];
      bytes = joinBytes(header, await this.load(segment));
    } catch (error) {
      if (error instanceof TransientError) return error;
      throw error;
    }
    if (ascii(bytes, 0, 3) === 'ID3') return { fault: 'it is packed audio, which is not supported', message };
    try {
      return await readContainer(inMemory(bytes));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return { fault: error instanceof UnsupportedError ? 'it is neither MPEG-TS nor MP4' : 'it is damaged', message };
    }
  }
}
