// A remote file, read with range requests.
import { sameBytes } from '../../bytes/bytes.js';
import { InputError, warning, type Warn } from '../../errors.js';
import { bytesFrom, type Bytes } from '../io/source.js';
import { RETRIES, readWhole, wrongRange, type ByteRange, type Download, type Fetcher } from './fetcher.js';
import { unreachable } from './transport.js';
import { contentRangeOf, versionIn } from './versions.js';

/** The bytes compared, which must be more than a transport stream's tables, and how many responses' ends are kept. */
const OVERLAP = { bytes: 2048, count: 64 };

/** `first` is a partial response. NaN if the server does not know the size, as for a live stream. */
export async function sizeOf(fetcher: Fetcher, url: URL, first: Download): Promise<number> {
  if (first.headers.has('content-range')) return contentRangeOf(first.headers)?.size ?? NaN;
  // Under CORS, Content-Range is hidden unless the server exposes it, but Content-Length is always visible.
  const whole = await fetcher.retrying(RETRIES.opening, () => fetcher.open(url, { start: 0, end: Infinity }));
  whole.cancel();
  return Number(whole.headers.get('content-length') ?? NaN);
}

/**
 * Reads ranges of one file, and checks that they are the right ones, from the same version. CORS can hide the headers
 * that say so. Then consecutive requests overlap, and the shared bytes must match.
 */
export class RangeReader {
  /** The last bytes of recent responses, by their end position. */
  private readonly tails = new Map<number, Uint8Array>();
  private head: Uint8Array | undefined;

  /** @param isFixed False for a live stream's file, which grows, and is rewritten if the encoder restarts. */
  constructor(
    private readonly fetcher: Fetcher,
    readonly url: URL,
    private readonly isFixed = true,
  ) {}

  private remember(start: number, bytes: Uint8Array): void {
    if (bytes.length < OVERLAP.bytes) return;
    if (start === 0) this.head ??= bytes.slice(0, OVERLAP.bytes);
    this.tails.set(start + bytes.length, bytes.slice(-OVERLAP.bytes));
    if (this.tails.size > OVERLAP.count) this.tails.delete(this.tails.keys().next().value!);
  }

  /** The result can be short. `unranged` handles a response with the whole file, which is an error by default. */
  async read({ start, end }: ByteRange, unranged?: (whole: Download) => Promise<Uint8Array>): Promise<Uint8Array> {
    const { fetcher, url, head } = this;
    const tail = this.tails.get(start) ?? new Uint8Array();
    const from = start - tail.length;
    const download = await fetcher.open(url, { start: from, end });
    try {
      const version = versionIn(download.headers);
      if (this.isFixed) fetcher.checkVersion(url, version);
      if (!download.isPartial && unranged) return await unranged(download);
      if (!download.isPartial) throw wrongRange(url);
      const bytes = await readWhole(download, end - from, 'A range').catch((error) => {
        throw error instanceof InputError && error.code === 'limit-exceeded' ? wrongRange(url) : error;
      });
      if (bytes.length <= tail.length) throw unreachable(url, 'an empty response');
      const startsWith = (known: Uint8Array) => sameBytes(bytes.subarray(0, known.length), known);
      const isLabelled = download.headers.has('content-range');
      if (!startsWith(tail) || (!isLabelled && from > 0 && head && startsWith(head))) throw wrongRange(url);
      if (this.isFixed && !(isLabelled && version.etag)) this.remember(from, bytes);
      return bytes.subarray(tail.length);
    } finally {
      download.cancel();
    }
  }
}

export function remoteFile(fetcher: Fetcher, url: URL, size: number, first: Download, warn: Warn): Bytes {
  fetcher.checkVersion(url, { ...versionIn(first.headers), size });
  const ranges = new RangeReader(fetcher, url);
  return bytesFrom(size, async (start, end) => {
    const bytes = new Uint8Array(Math.max(Math.min(end, size) - start, 0));
    // A server may return less than the requested range.
    for (let done = 0; done < bytes.length;) {
      const part = await fetcher.retrying(
        RETRIES.source,
        () => ranges.read({ start: start + done, end: start + bytes.length }),
        ({ fault }) => warn(warning('request-retried', `A range request failed (${fault}). Retrying.`)),
      );
      bytes.set(part, done);
      done += part.length;
    }
    return bytes;
  });
}
