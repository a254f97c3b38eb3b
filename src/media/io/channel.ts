// Questions to the command line that are asked for every frame. As requests, they would cost as much as the shaders do,
// and the browser would remember each.
import type { ErrorCode } from '../../codes.js';
import { inputError, type Diagnostic } from '../../errors.js';

const LOST = {
  code: 'browser-failed',
  message: 'The browser lost its connection to the command line. Try again.',
} as const;

export type Reply = { readonly answer?: unknown; readonly error?: Diagnostic<ErrorCode> };

/** `LoopbackServer` answers them in order. */
export class Channel {
  private readonly socket: WebSocket;
  private readonly opened: Promise<unknown>;
  private readonly waiting: ((reply: Reply) => void)[] = [];

  constructor(url: string) {
    const socket = (this.socket = new WebSocket(url.replace(/^http/, 'ws')));
    this.opened = new Promise((resolve) => (socket.onopen = socket.onerror = resolve));
    socket.onmessage = ({ data }) => this.waiting.shift()!(JSON.parse(data as string) as Reply);
    socket.onclose = () => this.waiting.splice(0).forEach((settle) => settle({ error: LOST }));
  }

  async ask(question: Record<string, string | number | boolean>, bytes?: Uint8Array<ArrayBuffer>): Promise<unknown> {
    await this.opened;
    if (this.socket.readyState !== WebSocket.OPEN) throw inputError(LOST);
    if (bytes) this.socket.send(bytes);
    this.socket.send(JSON.stringify(question));
    const { answer, error } = await new Promise<Reply>((settle) => this.waiting.push(settle));
    if (error !== undefined) throw inputError(error);
    return answer;
  }

  close(): void {
    this.socket.close();
  }
}
