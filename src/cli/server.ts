// The loopback server: the built site for anyone on this machine, and a job's own files behind a secret token.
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

/** For what comes on a `Channel`. */
export type Answerer = (question: never, bytes?: Buffer) => Promise<unknown>;

const SITE = fileURLToPath(new URL(/* @vite-ignore */ '../site', import.meta.url));

export class LoopbackServer {
  private readonly handlers = new Map<string, Handler>();
  private readonly answerers = new Map<string, Answerer>();
  private channels: WebSocketServer | undefined;
  private readonly server: Server;

  private constructor() {
    if (!existsSync(SITE)) throw new InputError('load-failed', 'The site has not been built. Run npm run build.');
    const site = sirv(SITE, { dev: true, etag: true });
    // A slow reader at the far end of a pipe holds a request open for as long as it likes.
    this.server = createServer({ requestTimeout: 0, keepAliveTimeout: 0 }, (request, response) => {
      const fail = (status: number, text: string) =>
        void response.writeHead(status, { 'content-type': 'text/plain; charset=utf-8' }).end(text);
      response.setHeader('x-content-type-options', 'nosniff');
      response.setHeader('cross-origin-resource-policy', 'same-origin');
      // A web page that points a name of its own at 127.0.0.1 still sends that name.
      if (!/^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i.test(request.headers.host ?? ''))
        return fail(403, 'Open this at 127.0.0.1 or localhost.');
      const [, token, action, query] = /^\/job\/(\w+)\/?(\w*)\??(.*)$/.exec(request.url ?? '') ?? [];
      const handler = this.handlers.get(token);
      if (!handler)
        return ['GET', 'HEAD'].includes(request.method ?? '')
          ? site(request, response, () => fail(404, 'Not found.'))
          : fail(404, JSON.stringify({ code: 'internal-error', message: 'Not found.' }));
      handler(action, new URLSearchParams(query), request, response).catch((error) => {
        if (response.headersSent) response.destroy();
        // A browser reads no answer until it has sent its whole request.
        else if (request.readableEnded) fail(500, JSON.stringify(diagnosticOf(error)));
        else request.resume().once('end', () => fail(500, JSON.stringify(diagnosticOf(error))));
      });
    });
    this.server.on('upgrade', (request, socket, head) => {
      const answerer = this.answerers.get(request.url?.replace('/job/', '') ?? '');
      if (!answerer) return socket.destroy();
      this.loadChannels().handleUpgrade(request, socket, head, (channel) => {
        let turn = Promise.resolve();
        let bytes: Buffer | undefined;
        const reply = (sent: Reply) => channel.send(JSON.stringify(sent));
        channel.on('error', () => {});
        channel.on('message', (data: Buffer, isBinary) => {
          const given = bytes;
          bytes = isBinary ? data : undefined;
          if (isBinary) return;
          turn = turn
            .then(() => answerer(JSON.parse(String(data)) as never, given))
            .then(
              (answer) => reply({ answer }),
              (error) => reply({ error: diagnosticOf(error) }),
            );
        });
      });
    });
  }

  /** It takes a while, so it is best done as the browser starts. */
  loadChannels(): WebSocketServer {
    const ws = createRequire(import.meta.url)('ws') as typeof import('ws');
    return (this.channels ??= new ws.WebSocketServer({ noServer: true, maxPayload: MAX_PACKET_BYTES }));
  }

  /** Port 0 takes any free one. */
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

  /** Serves `handler` at an address that cannot be guessed, until it is withdrawn. */
  offer(handler: Handler | null, answerer?: Answerer): { url: string; withdraw: () => void } {
    const token = randomBytes(24).toString('hex');
    if (handler) this.handlers.set(token, handler);
    if (answerer) this.answerers.set(token, answerer);
    const withdraw = () => [this.handlers, this.answerers].forEach((offers) => offers.delete(token));
    return { url: `${this.url}job/${token}`, withdraw };
  }

  close(): void {
    this.server.close();
    this.server.closeAllConnections();
    for (const channel of this.channels?.clients ?? []) channel.terminate();
  }
}
