// Requests with limits: on how long they may be silent, how much they may bring, and how often they are tried.
import { InputError, type Diagnostic } from '../../errors.js';
import { joinAll } from '../../bytes/bytes.js';
import { displayUrl } from './url.js';
import { TransientError, unreachable, type Transport } from './transport.js';

export interface Timeouts {
  /** The first wait before another try. Each later one is twice as long. */
  readonly backOffMs: number;
  /** A silence this long is reported, and one that long ends the request. */
  readonly stallMs: number;
  readonly timeoutMs: number;
}
export const TIMEOUTS: Timeouts = { backOffMs: 250, stallMs: 3000, timeoutMs: 10000 };

/** Tries after the first. Six wait 16 s in all. */
export const RETRIES = { opening: 2, segment: 3, source: 6 };

/** Whoever opened a stream. */
export interface Listener {
  warn(warning: Diagnostic): void;
  /** For tests, which cannot wait as long. */
  readonly timeouts?: Timeouts;
}

/** From `start` up to `end`. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

export interface Download {
  /** After any redirects. */
  readonly url: URL;
  readonly headers: Headers;
  /** The server has kept to the range. */
  readonly isPart: boolean;
  /** Null at the end. */
  next(): Promise<Uint8Array | null>;
  cancel(): void;
}

const PARTIAL = 206;
const UNSATISFIABLE = 416;

function error(url: URL, status: number): InputError {
  const answers = `${displayUrl(url)} returned status ${status}`;
  if (status === 401 || status === 403)
    return new InputError(
      'http-unauthorized',
      `${answers}, so it needs a password or a token. Check the one in the URL: it may have expired.`,
    );
  if (status === UNSATISFIABLE)
    return new InputError('input-changed', `${answers}: the file is empty, or has become shorter. Open it again.`);
  const way =
    status === 404 || status === 410 ? 'it was not found. Check the URL' : 'the server has an error. Try again later';
  return new TransientError('http-error', `status ${status}`, `${answers}: ${way}.`);
}

export function sleep(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = () => {
      clearTimeout(timer);
      signal.removeEventListener('abort', wake);
      resolve();
    };
    const timer = setTimeout(wake, signal.aborted ? 0 : ms);
    signal.addEventListener('abort', wake);
  });
}

export class Fetcher {
  readonly timeouts: Timeouts;
  private readonly closing = new AbortController();
  readonly signal = this.closing.signal;

  /** @param given The user's address. Its password goes with every request to its own server, and to no other. */
  constructor(
    private readonly transport: Transport,
    private readonly given: URL,
    { timeouts = TIMEOUTS }: Listener,
  ) {
    this.timeouts = timeouts;
  }

  async open(wanted: URL, range?: ByteRange): Promise<Download> {
    const { signal, given, timeouts } = this;
    signal.throwIfAborted();
    const url = new URL(wanted);
    if (url.origin === given.origin && !url.username) {
      url.username = given.username;
      url.password = given.password;
    }
    const request = new AbortController();
    const cancel = () => {
      signal.removeEventListener('abort', cancel);
      request.abort();
    };
    signal.addEventListener('abort', cancel);
    const watched = async <T>(work: Promise<T>): Promise<T> => {
      const timer = setTimeout(cancel, timeouts.timeoutMs);
      try {
        return await work;
      } catch (error) {
        const isSilent = request.signal.aborted;
        cancel();
        signal.throwIfAborted();
        // Another's message could hold the whole address.
        if (error instanceof InputError && !isSilent) throw error;
        throw unreachable(
          url,
          isSilent ? `no response for ${timeouts.timeoutMs / 1000} s` : 'the connection was closed',
        );
      } finally {
        clearTimeout(timer);
      }
    };
    const header = range ? `bytes=${range.start}-${range.end < Infinity ? range.end - 1 : ''}` : null;
    const { response, url: reached } = await watched(this.transport(url, header, request.signal));
    if (!response.ok) {
      cancel();
      throw error(url, response.status);
    }
    const reader = response.body?.getReader();
    const next = async () => {
      const chunk = reader && (await watched(reader.read())).value;
      if (!chunk) signal.removeEventListener('abort', cancel);
      return chunk ?? null;
    };
    return { url: reached, headers: response.headers, isPart: response.status === PARTIAL, next, cancel };
  }

  backOff(failures: number): Promise<void> {
    return sleep(this.timeouts.backOffMs * 2 ** failures, this.signal);
  }

  async retrying<T>(retries: number, work: () => Promise<T>, onRetry?: (error: TransientError) => void): Promise<T> {
    for (let failures = 0; ; failures++) {
      try {
        return await work();
      } catch (error) {
        if (!(error instanceof TransientError) || failures === retries) throw error;
        if (failures === 0) onRetry?.(error);
        await this.backOff(failures);
      }
    }
  }

  close(): void {
    this.closing.abort();
  }
}

/** `what` starts a sentence. */
export async function readWhole(download: Download, maxBytes: number, what: string): Promise<Uint8Array<ArrayBuffer>> {
  const chunks: Uint8Array[] = [];
  for (let chunk, bytes = 0; (chunk = await download.next()); chunks.push(chunk)) {
    if ((bytes += chunk.length) <= maxBytes) continue;
    download.cancel();
    throw new InputError(
      'limit-exceeded',
      `${what} is larger than the limit of ${maxBytes / 1e6} MB. Ask the stream's provider for a smaller one.`,
    );
  }
  return joinAll(chunks);
}

/** The first bytes, which the download then gives again. */
export async function peek(download: Download, min: number): Promise<[Uint8Array, Download]> {
  const chunks: Uint8Array[] = [];
  for (let chunk, bytes = 0; bytes < min && (chunk = await download.next()); bytes += chunk.length) chunks.push(chunk);
  return [joinAll(chunks), { ...download, next: async () => chunks.shift() ?? download.next() }];
}
