// A WebSocket for per-frame requests to the command line. HTTP requests would take as long as the shaders do, and the
// browser would keep a record of each.
import type { ErrorCode } from '../../codes.js';
import { inputError, type Diagnostic } from '../../errors.js';

const LOST = {
  code: 'browser-failed',
  message: 'The browser lost its connection to the command line. Try again.',
} as const;

export type Reply = { readonly answer?: unknown; readonly error?: Diagnostic<ErrorCode> };

/** `LoopbackServer` replies in request order. */
export class Channel {
  private readonly socket: WebSocket;
  private readonly opened: Promise<unknown>;
  private readonly pending: ((reply: Reply) => void)[] = [];

  constructor(url: string) {
    const socket = (this.socket = new WebSocket(url.replace(/^http/, 'ws')));
    this.opened = new Promise((resolve) => (socket.onopen = socket.onerror = resolve));
    socket.onmessage = ({ data }) => this.pending.shift()!(JSON.parse(data as string) as Reply);
    socket.onclose = () => this.pending.splice(0).forEach((settle) => settle({ error: LOST }));
  }

  async ask(request: object, bytes?: Uint8Array<ArrayBuffer>): Promise<unknown> {
    await this.opened;
    if (this.socket.readyState !== WebSocket.OPEN) throw inputError(LOST);
    if (bytes) this.socket.send(bytes);
    this.socket.send(JSON.stringify(request));
    const { answer, error } = await new Promise<Reply>((settle) => this.pending.push(settle));
    if (error !== undefined) throw inputError(error);
    return answer;
  }

  close(): void {
    this.socket.close();
  }
}
