// HTTP requests with timeouts, size limits and retries.
import { InputError, type Diagnostic } from '../../errors.js';
import { joinAll } from '../../bytes/bytes.js';
import { limitExceeded } from '../checks/limits.js';
import { displayUrl, hideSecrets } from './url.js';
import { TransientError, unreachable, type Transport } from './transport.js';
import { contentRangeOf, differ, type Version, type Versions } from './versions.js';

interface Timeouts {
  /** The delay before the first retry. It doubles for each later one. */
  readonly backOffMs: number;
  /** A stream that delivers no video for this long is reported as stalled. */
  readonly stallMs: number;
  /** A request that receives nothing for this long is aborted. */
  readonly timeoutMs: number;
}
export const TIMEOUTS: Timeouts = { backOffMs: 250, stallMs: 3000, timeoutMs: 10000 };

/** Six retries wait 16 s in total. */
export const RETRIES = { opening: 2, segment: 3, source: 6 };

/** Supplied by the caller that opens a stream. */
export interface Listener {
  warn(warning: Diagnostic): void;
  /** Shorter timeouts, for tests. */
  readonly timeouts?: Timeouts;
}

/** `end` is exclusive. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

export interface Download {
  /** After any redirects. */
  readonly url: URL;
  readonly headers: Headers;
  /** The server honoured the range request. */
  readonly isPartial: boolean;
  /** Null at the end. */
  next(): Promise<Uint8Array | null>;
  cancel(): void;
}

const PARTIAL = 206;
const UNSATISFIABLE = 416;

/** S3 and CloudFront also answer 403 for a file that does not exist. */
export class ForbiddenError extends InputError {}
/** The requested range starts beyond the end of the file. */
export class UnsatisfiableError extends InputError {}

export const wrongRange = (url: URL): InputError =>
  new InputError(
    'input-changed',
    `${displayUrl(url)} did not return the requested bytes: the file has changed, or the server mishandles range requests. Open it again, or download it first.`,
  );

function statusError(url: URL, status: number): InputError {
  const summary = `${displayUrl(url)} returned status ${status}`;
  if (status === 401 || status === 403)
    return new (status === 403 ? ForbiddenError : InputError)(
      'http-unauthorized',
      `${summary}, so it needs a password or a token. Check the one in the URL: it may have expired.`,
    );
  if (status === UNSATISFIABLE)
    return new UnsatisfiableError(
      'input-changed',
      `${summary}: the file is empty, or has become shorter. Open it again.`,
    );
  const advice =
    status === 404 || status === 410 ? 'it was not found. Check the URL' : 'the server has an error. Try again later';
  return new TransientError('http-error', `status ${status}`, `${summary}: ${advice}.`);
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

/** A partial response must start where it was asked to, and hold everything if no range was asked for. */
function isRequested(headers: Headers, range: ByteRange | undefined): boolean {
  const sent = contentRangeOf(headers);
  return !sent || (sent.start === (range?.start ?? 0) && (range !== undefined || !(sent.end < sent.size)));
}

export class Fetcher {
  private readonly closing = new AbortController();
  readonly signal = this.closing.signal;
  /** Values that playlists took from a URL's query. They are removed from errors. */
  readonly secrets = new Set<string>();

  /** @param inputUrl The user's URL. Its credentials are sent only with requests to the same origin. */
  constructor(
    private readonly transport: Transport,
    private readonly inputUrl: URL,
    readonly timeouts = TIMEOUTS,
    private readonly versions: Versions = new Map(),
  ) {}

  private withoutSecrets(error: unknown): unknown {
    if (error instanceof InputError)
      error.message = error.message.replace(/https?:\/\/\S+/g, (url) => hideSecrets(url, this.secrets));
    return error;
  }

  /** Throws if the resource is not as it was when it was first seen. */
  checkVersion(url: URL, version: Version, key = url.href): void {
    const first = this.versions.get(key) ?? version;
    this.versions.set(key, first);
    if (!differ(first, version)) return;
    const message = `${displayUrl(url)} changed on the server while it was being read. Open it again.`;
    throw this.withoutSecrets(new InputError('input-changed', message));
  }

  async open(wanted: URL, range?: ByteRange): Promise<Download> {
    const { signal, inputUrl, timeouts } = this;
    signal.throwIfAborted();
    const url = new URL(wanted);
    if (url.origin === inputUrl.origin && !url.username) {
      url.username = inputUrl.username;
      url.password = inputUrl.password;
    }
    const request = new AbortController();
    const cancel = () => {
      signal.removeEventListener('abort', cancel);
      request.abort();
    };
    signal.addEventListener('abort', cancel);
    const withTimeout = async <T>(work: Promise<T>): Promise<T> => {
      const timer = setTimeout(cancel, timeouts.timeoutMs);
      try {
        return await work;
      } catch (error) {
        const isTimedOut = request.signal.aborted;
        cancel();
        signal.throwIfAborted();
        // Other errors' messages could leak the URL's secrets.
        if (error instanceof InputError && !isTimedOut) throw error;
        const fault = isTimedOut ? `no response for ${timeouts.timeoutMs / 1000} s` : 'the connection was closed';
        throw unreachable(url, fault);
      } finally {
        clearTimeout(timer);
      }
    };
    const header = range ? `bytes=${range.start}-${range.end < Infinity ? range.end - 1 : ''}` : null;
    const { response, url: finalUrl } = await withTimeout(this.transport(url, header, request.signal));
    if (!response.ok) {
      cancel();
      throw statusError(url, response.status);
    }
    if (response.status === PARTIAL && !isRequested(response.headers, range)) {
      cancel();
      throw wrongRange(url);
    }
    const reader = response.body?.getReader();
    const next = async () => {
      const chunk = reader && (await withTimeout(reader.read())).value;
      if (!chunk) signal.removeEventListener('abort', cancel);
      return chunk ?? null;
    };
    return { url: finalUrl, headers: response.headers, isPartial: response.status === PARTIAL, next, cancel };
  }

  backOff(failures: number): Promise<void> {
    return sleep(this.timeouts.backOffMs * 2 ** failures, this.signal);
  }

  /** Requests for a playlist's resources go through this, because it removes secrets from their errors. */
  async retrying<T>(retries: number, work: () => Promise<T>, onRetry?: (error: TransientError) => void): Promise<T> {
    for (let failures = 0; ; failures++) {
      try {
        return await work();
      } catch (error) {
        if (!(error instanceof TransientError) || failures === retries) throw this.withoutSecrets(error);
        if (failures === 0) onRetry?.(error);
        await this.backOff(failures);
      }
    }
  }

  close(): void {
    this.closing.abort();
  }
}

/** `what` is capitalised, to start the error message. */
export async function readWhole(download: Download, maxBytes: number, what: string): Promise<Uint8Array<ArrayBuffer>> {
  const chunks: Uint8Array[] = [];
  for (let chunk, bytes = 0; (chunk = await download.next()); chunks.push(chunk)) {
    if ((bytes += chunk.length) <= maxBytes) continue;
    download.cancel();
    throw limitExceeded(
      `${what} is larger than the limit of ${maxBytes / 1e6} MB. Ask the stream's provider for a smaller one.`,
    );
  }
  return joinAll(chunks);
}

/** Returns at least `min` bytes, and a download that still starts with them. */
export async function peek(download: Download, min: number): Promise<[Uint8Array, Download]> {
  const chunks: Uint8Array[] = [];
  for (let chunk, bytes = 0; bytes < min && (chunk = await download.next()); bytes += chunk.length) chunks.push(chunk);
  return [joinAll(chunks), { ...download, next: async () => chunks.shift() ?? download.next() }];
}
