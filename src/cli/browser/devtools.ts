// The little that we need of the DevTools protocol, on the browser's own pipes. No port is opened, no token shows in the
// list of processes, and the browser ends when the pipes close, even if we are killed.
import type { Readable, Writable } from 'node:stream';

export interface DevToolsEvent {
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
  private readonly waiting = new Map<number, (message: Message | Error) => void>();
  private nextId = 1;
  private ending: Error | undefined;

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
      for (const message of messages) this.take(message);
    });
  }

  private take(text: string): void {
    let message: Message;
    try {
      message = JSON.parse(text) as Message;
    } catch {
      return this.end(new Error('it does not speak the DevTools protocol'));
    }
    if (message.id === undefined) return this.onEvent(message as DevToolsEvent);
    this.waiting.get(message.id)?.(message);
    this.waiting.delete(message.id);
  }

  send<T>(method: string, params: object = {}, sessionId?: string): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.ending) return reject(this.ending);
      const id = this.nextId++;
      this.waiting.set(id, (answer) => {
        if (answer instanceof Error) reject(answer);
        else if (answer.error) reject(new Error(answer.error.message));
        else resolve(answer.result as T);
      });
      this.to.write(`${JSON.stringify({ id, method, params, sessionId })}\0`);
    });
  }

  /** All that is waiting fails with this, and so does all that is sent later. */
  end(cause: Error): void {
    this.ending ??= cause;
    for (const settle of this.waiting.values()) settle(this.ending);
    this.waiting.clear();
    this.onEnd(this.ending);
  }
}
