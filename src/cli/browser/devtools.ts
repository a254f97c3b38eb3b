// A minimal DevTools protocol client, over pipes. No port is opened, no token appears in the process list, and the
// browser exits when the pipes close, even if we are killed.
import type { Readable, Writable } from 'node:stream';

interface DevToolsEvent {
  readonly method: string;
  readonly params: Record<string, unknown>;
}

interface Message extends Partial<DevToolsEvent> {
  readonly id?: number;
  readonly result?: unknown;
  readonly error?: { readonly message: string };
}

export class DevTools {
  onEvent: (event: DevToolsEvent) => void = () => {};
  onEnd: (cause: Error) => void = () => {};
  private readonly pending = new Map<number, (message: Message | Error) => void>();
  private nextId = 1;
  private endError: Error | undefined;

  constructor(
    private readonly to: Writable,
    from: Readable,
  ) {
    let unfinished = '';
    for (const pipe of [to, from]) pipe.on('error', () => {});
    from.setEncoding('utf8').on('data', (text: string) => {
      const messages = text.split('\0');
      messages[0] = unfinished + messages[0];
      unfinished = messages.pop()!;
      for (const message of messages) this.receive(message);
    });
  }

  private receive(text: string): void {
    let message: Message;
    try {
      message = JSON.parse(text) as Message;
    } catch {
      return this.end(new Error('it does not speak the DevTools protocol'));
    }
    if (message.id === undefined) return this.onEvent(message as DevToolsEvent);
    this.pending.get(message.id)?.(message);
    this.pending.delete(message.id);
  }

  send<T>(method: string, params: object = {}, sessionId?: string): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.endError) return reject(this.endError);
      const id = this.nextId++;
      this.pending.set(id, (reply) => {
        if (reply instanceof Error) reject(reply);
        else if (reply.error) reject(new Error(reply.error.message));
        else resolve(reply.result as T);
      });
      this.to.write(`${JSON.stringify({ id, method, params, sessionId })}\0`);
    });
  }

  /** Rejects all pending and future calls with `cause`. */
  end(cause: Error): void {
    this.endError ??= cause;
    for (const settle of this.pending.values()) settle(this.endError);
    this.pending.clear();
    this.onEnd(this.endError);
  }
}
