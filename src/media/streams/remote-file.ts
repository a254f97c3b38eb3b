// A remote file, read with range requests.
import { InputError, warning, type Warn } from '../../errors.js';
import type { Bytes } from '../io/source.js';
import { displayUrl } from './url.js';
import { RETRIES, readWhole, type Download, type Fetcher } from './fetcher.js';
import { unreachable } from './transport.js';

/** Raw frames are streamed in pieces, so that a dropped connection loses only one piece. */
const PIECE_BYTES = 8 << 20;

const versionOf = ({ headers }: Download) => headers.get('last-modified');
const totalOf = ({ headers }: Download) => Number(/\/(\d+)$/.exec(headers.get('content-range') ?? '')?.[1] ?? NaN);

/** `first` is a partial response. NaN if the server does not know the size, as for a live stream. */
export async function sizeOf(fetcher: Fetcher, url: URL, first: Download): Promise<number> {
  if (first.headers.has('content-range')) return totalOf(first);
  // Under CORS, Content-Range is hidden unless the server exposes it, but Content-Length is always visible.
  const whole = await fetcher.retrying(RETRIES.opening, () => fetcher.open(url, { start: 0, end: Infinity }));
  whole.cancel();
  return Number(whole.headers.get('content-length') ?? NaN);
}

export function bytesFrom(size: number, read: Bytes['read']): Bytes {
  return {
    size,
    read,
    async stream(start, end) {
      const pull = async (controller: ReadableStreamDefaultController<Uint8Array>) => {
        const piece = await read(start, Math.min(start + PIECE_BYTES, end));
        start += piece.length;
        if (piece.length > 0) controller.enqueue(piece);
        else controller.close();
      };
      return new ReadableStream({ pull });
    },
  };
}

export function remoteFile(fetcher: Fetcher, url: URL, size: number, first: Download, warn: Warn): Bytes {
  async function readOnce(start: number, end: number) {
    const download = await fetcher.open(url, { start, end });
    if (!download.isPartial || versionOf(download) !== versionOf(first) || (totalOf(download) || size) !== size) {
      download.cancel();
      throw new InputError(
        'input-changed',
        `${displayUrl(url)} changed on the server while it was being read. Open it again.`,
      );
    }
    const bytes = await readWhole(download, end - start, 'A part of the file');
    if (bytes.length === 0) throw unreachable(url, 'an empty response');
    return bytes;
  }
  return bytesFrom(size, async (start, end) => {
    const bytes = new Uint8Array(Math.max(Math.min(end, size) - start, 0));
    // A server may return less than the requested range.
    for (let done = 0; done < bytes.length;) {
      const part = await fetcher.retrying(
        RETRIES.source,
        () => readOnce(start + done, start + bytes.length),
        ({ fault }) => warn(warning('request-retried', `A range request failed (${fault}). Retrying.`)),
      );
      bytes.set(part, done);
      done += part.length;
    }
    return bytes;
  });
}
