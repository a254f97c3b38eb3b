// One media playlist and its segments: the picture's, or that of sound which is kept apart from it.
import { InputError } from '../../errors.js';
import { inMemory } from '../io/block-cache.js';
import { joinBytes } from '../../bytes/bytes.js';
import type { Container } from '../containers/container.js';
import { readContainer } from '../containers/read-container.js';
import { UnsupportedError } from '../checks/input-errors.js';
import { ascii } from '../io/source.js';
import { RETRIES, readWhole, type Fetcher } from './fetcher.js';
import { PLAYLIST_LIMITS, parsePlaylist } from './playlist.js';
import type { AudioRendition, MediaPlaylist, Resource, Segment } from './playlist.js';
import { TransientError } from './transport.js';

export const MAX_SEGMENT_BYTES = 256e6;
/** With so many missing in a row, the stream is gone. */
export const MAX_MISSING_SEGMENTS = 10;

export const tooManyMissing = (cause: string): InputError =>
  new InputError('stream-lost', `The stream's segments can no longer be loaded. ${cause}`);

export async function loadMediaPlaylist(fetcher: Fetcher, url: URL): Promise<MediaPlaylist> {
  const download = await fetcher.open(url);
  const playlist = parsePlaylist(await readWhole(download, PLAYLIST_LIMITS.bytes, 'The playlist'), download.url);
  if ('segments' in playlist) return playlist;
  throw new InputError(
    'invalid-playlist',
    "A rendition's playlist lists more renditions instead of segments. Ask the stream's provider to check it.",
  );
}

/** Why a segment cannot be had. */
export interface Missing {
  readonly fault: string;
  readonly message: string;
}

export class RenditionLoader {
  private header: { key: string; bytes: Uint8Array } | undefined;

  /** @param rendition For sound that is kept apart. */
  constructor(
    readonly fetcher: Fetcher,
    readonly url: URL,
    readonly playlist: MediaPlaylist,
    readonly rendition?: AudioRendition,
  ) {}

  /** Starts a sentence. */
  nameOf({ number }: Pick<Segment, 'number'>): string {
    return `Segment ${number}${this.rendition ? ' of the audio' : ''}`;
  }

  private load({ url, range }: Resource): Promise<Uint8Array> {
    return this.fetcher.retrying(RETRIES.segment, async () => {
      const download = await this.fetcher.open(url, range);
      const bytes = await readWhole(download, MAX_SEGMENT_BYTES, 'A segment');
      return range && !download.isPart ? bytes.slice(range.start, range.end) : bytes;
    });
  }

  private async headerOf(map: Resource, run: number): Promise<Uint8Array> {
    // An encoder that starts again may write a new header under the old name.
    const key = JSON.stringify([map, run]);
    if (this.header?.key !== key) return (this.header = { key, bytes: await this.load(map) }).bytes;
    return this.header.bytes;
  }

  async read(segment: Segment): Promise<Container | Missing> {
    const message = 'Check it in another player.';
    if (segment.isGap) return { fault: 'the playlist marks it as a gap', message };
    let bytes: Uint8Array;
    try {
      bytes = joinBytes(segment.map ? await this.headerOf(segment.map, segment.run) : [], await this.load(segment));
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
