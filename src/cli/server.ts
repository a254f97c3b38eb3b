// The loopback server. It serves the built site to anyone on this machine, and a job's files behind a secret token.
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import sirv from 'sirv';
import type { WebSocketServer } from 'ws';
import { InputError, diagnosticOf } from '../errors.js';
import { MAX_PACKET_BYTES } from '../media/checks/limits.js';
import type { Reply } from '../media/io/channel.js';

export type Handler = (
  action: string,
  query: URLSearchParams,
  request: IncomingMessage,
  response: ServerResponse,
) => Promise<void>;

/** Handles the messages of a `Channel`. */
export type Answerer = (question: never, bytes?: Buffer) => Promise<unknown>;

const SITE = fileURLToPath(new URL(/* @vite-ignore */ '../site', import.meta.url));

export class LoopbackServer {
  /** By token. */
  private readonly offers = new Map<string, { handler: Handler | null; answerer?: Answerer }>();
  private channels: WebSocketServer | undefined;
  private readonly server: Server;

  private constructor() {
    if (!existsSync(SITE)) throw new InputError('load-failed', 'The site has not been built. Run npm run build.');
    const site = sirv(SITE, { dev: true, etag: true });
    // A slow reader of our output pipe can hold a request open indefinitely.
    this.server = createServer({ requestTimeout: 0, keepAliveTimeout: 0 }, (request, response) => {
      const fail = (status: number, text: string) =>
        void response.writeHead(status, { 'content-type': 'text/plain; charset=utf-8' }).end(text);
      response.setHeader('x-content-type-options', 'nosniff');
      response.setHeader('cross-origin-resource-policy', 'same-origin');
      // Checking the Host header blocks DNS rebinding.
      if (!/^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i.test(request.headers.host ?? ''))
        return fail(403, 'Open this at 127.0.0.1 or localhost.');
      const [, token, action, query] = /^\/job\/(\w+)\/?(\w*)\??(.*)$/.exec(request.url ?? '') ?? [];
      const handler = this.offers.get(token)?.handler;
      if (!handler)
        return ['GET', 'HEAD'].includes(request.method ?? '')
          ? site(request, response, () => fail(404, 'Not found.'))
          : fail(404, JSON.stringify({ code: 'internal-error', message: 'Not found.' }));
      handler(action, new URLSearchParams(query), request, response).catch((error) => {
        if (response.headersSent) response.destroy();
        // A browser reads no response until it has sent its whole request.
        else if (request.readableEnded) fail(500, JSON.stringify(diagnosticOf(error)));
        else request.resume().once('end', () => fail(500, JSON.stringify(diagnosticOf(error))));
      });
    });
    this.server.on('upgrade', (request, socket, head) => {
      const answerer = this.offers.get(request.url?.replace('/job/', '') ?? '')?.answerer;
      if (!answerer) return socket.destroy();
      this.loadChannels().handleUpgrade(request, socket, head, (channel) => {
        let queue = Promise.resolve();
        let bytes: Buffer | undefined;
        const reply = (sent: Reply) => channel.send(JSON.stringify(sent));
        channel.on('error', () => {});
        channel.on('message', (data: Buffer, isBinary) => {
          const attached = bytes;
          bytes = isBinary ? data : undefined;
          if (isBinary) return;
          queue = queue
            .then(() => answerer(JSON.parse(String(data)) as never, attached))
            .then(
              (answer) => reply({ answer }),
              (error) => reply({ error: diagnosticOf(error) }),
            );
        });
      });
    });
  }

  /** Loading `ws` is slow, so call this while the browser starts. */
  loadChannels(): WebSocketServer {
    const ws = createRequire(import.meta.url)('ws') as typeof import('ws');
    return (this.channels ??= new ws.WebSocketServer({ noServer: true, maxPayload: MAX_PACKET_BYTES }));
  }

  static async listen(port: number): Promise<LoopbackServer> {
    const loopback = new LoopbackServer();
    await new Promise<void>((resolve, reject) =>
      loopback.server.once('error', reject).listen(port, '127.0.0.1', resolve),
    );
    return loopback;
  }

  get url(): string {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}/`;
  }

  /** Serves `handler` at an unguessable URL, which it returns. */
  offer(handler: Handler | null, answerer?: Answerer): string {
    const token = randomBytes(24).toString('hex');
    this.offers.set(token, { handler, answerer });
    return `${this.url}job/${token}`;
  }

  withdrawOffers(): void {
    this.offers.clear();
  }

  close(): void {
    this.server.close();
    this.server.closeAllConnections();
    for (const channel of this.channels?.clients ?? []) channel.terminate();
  }
}
