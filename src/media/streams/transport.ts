// Makes one HTTP request: from the page directly, or relayed through the command line, where CORS does not apply.
import type { ErrorCode } from '../../codes.js';
import { InputError, type Diagnostic } from '../../errors.js';
import { displayUrl } from './url.js';

type Reply = { response: Response; url: URL };

/** `url` may have credentials. `range` is the Range header's value. The result's `url` is the one after redirects. */
export type Transport = (url: URL, range: string | null, signal: AbortSignal) => Promise<Reply>;

/** A retry may succeed. */
export class TransientError extends InputError {
  /** @param fault What happened, to go in brackets within a sentence. */
  constructor(
    code: ErrorCode,
    readonly fault: string,
    message: string,
  ) {
    super(code, message);
  }
}

export const unreachable = (url: URL, fault: string): TransientError =>
  new TransientError(
    'url-unreachable',
    fault,
    `${displayUrl(url)} cannot be reached (${fault}). Check the URL and the connection.`,
  );

/** `fetch` rejects a URL with credentials, so they are moved to an Authorization header. */
export function requestOf(url: URL, range: string | null): { bare: URL; headers: Record<string, string> } {
  const bare = new URL(url);
  bare.username = bare.password = '';
  const bytesOf = (text: string) => text.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
  const login = url.username || url.password ? btoa(bytesOf(`${url.username}:${url.password}`)) : null;
  return { bare, headers: { ...(range && { range }), ...(login && { authorization: `Basic ${login}` }) } };
}

const COMMAND_LINE_HINT = 'the command line, which has no such restriction: nitshift convert URL OUTPUT.mp4';
const isLoopback = ({ hostname }: URL) => /^((.+\.)?localhost|127\.\d+\.\d+\.\d+|\[::1\])$/.test(hostname);

/** Browsers do not report why a request failed, so each cause is tested separately. */
export const fromPage: Transport = async (url, range, signal) => {
  if (location.protocol === 'https:' && url.protocol === 'http:' && !isLoopback(url))
    throw new InputError(
      'mixed-content',
      `The browser blocks ${displayUrl(url)} as mixed content: an https page cannot load http URLs. Use an https URL, run the page with "nitshift serve", or use ${COMMAND_LINE_HINT}`,
    );
  const { bare, headers } = requestOf(url, range);
  const common = { signal, cache: 'no-store', credentials: 'omit', referrerPolicy: 'no-referrer' } as const;
  const response = await fetch(bare, { ...common, headers }).catch(() => null);
  if (response) return { response, url: new URL(response.url) };

  const probe = new AbortController();
  signal.addEventListener('abort', () => probe.abort());
  signal.throwIfAborted();
  const isReachable = await fetch(bare, { ...common, mode: 'no-cors', signal: probe.signal }).then(
    Boolean,
    () => false,
  );
  probe.abort();
  if (!isReachable) throw unreachable(url, 'no connection');
  const needed = `"Access-Control-Allow-Origin: *"${headers.authorization ? ' and "Access-Control-Allow-Headers: Authorization"' : ''}`;
  // Transient, because error pages often lack the header, and the server may have recovered between the requests.
  throw new TransientError(
    'cors-blocked',
    'refused by CORS',
    `The server of ${displayUrl(url)} does not allow cross-origin requests (CORS). Check the URL, configure the server to send ${needed}, or use ${COMMAND_LINE_HINT}`,
  );
};

/** The relay's response headers: the URL after redirects, and a flag for a failed request. */
export const RELAY = { ADDRESS: 'x-address', FAILED: 'x-failed' };

export interface RelayFailure extends Diagnostic<ErrorCode> {
  readonly fault?: string;
}

export const throughRelay =
  (relayUrl: string): Transport =>
  async (url, range, signal) => {
    const response = await fetch(relayUrl, { method: 'POST', body: JSON.stringify({ url, range }), signal });
    if (!response.headers.has(RELAY.FAILED)) return { response, url: new URL(response.headers.get(RELAY.ADDRESS)!) };
    const { code, message, fault } = (await response.json()) as RelayFailure;
    throw fault ? new TransientError(code, fault, message) : new InputError(code, message);
  };
