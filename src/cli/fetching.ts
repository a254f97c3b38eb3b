// HTTP requests, made in Node and relayed to the browser.
import { Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import type { ReadableStream } from 'node:stream/web';
import { InputError, diagnosticOf } from '../errors.js';
import { isWeb, displayUrl } from '../media/streams/url.js';
import { TransientError, RELAY, requestOf, unreachable } from '../media/streams/transport.js';
import type { RelayFailure, Transport } from '../media/streams/transport.js';
import { CookieJar } from './cookies.js';
import type { Handler } from './server.js';

const MAX_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];

/** Reports only the error code, because the message can contain the whole URL, credentials included. */
function failureOf(url: URL, { cause }: { cause?: { code?: string; message?: string } }): InputError {
  if (cause?.message === 'bad port')
    return new InputError(
      'url-blocked',
      `Port ${url.port} is reserved for another protocol, so it is blocked. Serve the stream on a different port.`,
    );
  return unreachable(url, cause?.code ?? 'no connection');
}

export async function fromNode(first: URL, range: string | null, signal: AbortSignal, cookies?: CookieJar) {
  for (let url = first, redirects = 0; ; redirects++) {
    if (!isWeb(url))
      throw new InputError(
        'url-blocked',
        `${displayUrl(first)} redirects to a ${url.protocol.slice(0, 20)} URL. Only http and https are supported.`,
      );
    const { bare, headers } = requestOf(url, range);
    const cookie = cookies?.headerFor(url);
    if (cookie) headers.cookie = cookie;
    const response = await fetch(bare, { headers, signal, redirect: 'manual' }).catch((error) => {
      throw signal.aborted ? error : failureOf(url, error);
    });
    for (const header of response.headers.getSetCookie()) cookies?.store(url, header);
    const location = REDIRECTS.includes(response.status) && response.headers.get('location');
    if (!location || !URL.canParse(location, bare)) return { response, url: bare };
    await response.body?.cancel();
    if (redirects === MAX_REDIRECTS)
      throw new InputError(
        'limit-exceeded',
        `${displayUrl(first)} redirects more than ${MAX_REDIRECTS} times, which is the limit. Use the final URL.`,
      );
    url = new URL(location, bare);
    // Credentials are sent only to the original origin.
    if (url.origin === first.origin && !url.username) {
      url.username = first.username;
      url.password = first.password;
    }
  }
}

/** A transport with cookies of its own, for one input of one job. */
export function withCookies(): Transport {
  const cookies = new CookieJar();
  return (url, range, signal) => fromNode(url, range, signal, cookies);
}

const FORWARDED_HEADERS = ['content-range', 'content-length', 'last-modified', 'etag'];

/** The server side of `throughRelay`. */
export const relayOver =
  (transport: Transport): Handler =>
  async (_action, _query, request, response) => {
    const { url, range } = (await json(request)) as { url: string; range: string | null };
    const disconnect = new AbortController();
    response.once('close', () => disconnect.abort());
    try {
      const upstream = await transport(new URL(url), range, disconnect.signal);
      const { status, headers, body } = upstream.response;
      // Node decompresses an encoded body, so its length and range headers no longer apply.
      for (const name of headers.has('content-encoding') ? [] : FORWARDED_HEADERS)
        if (headers.has(name)) response.setHeader(name, headers.get(name)!);
      response.writeHead(status, { [RELAY.ADDRESS]: upstream.url.href, 'cache-control': 'no-store' }).flushHeaders();
      await pipeline(body ? Readable.fromWeb(body as ReadableStream) : Readable.from([]), response);
    } catch (error) {
      if (response.headersSent || !(error instanceof InputError)) return void response.destroy();
      const failure: RelayFailure = {
        ...diagnosticOf(error),
        ...(error instanceof TransientError && { fault: error.fault }),
      };
      response.writeHead(502, { [RELAY.FAILED]: 'true' }).end(JSON.stringify(failure));
    }
  };
