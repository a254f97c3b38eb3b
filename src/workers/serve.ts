import { expose, transferHandlers } from 'comlink';
import { hasCode } from '../errors.js';

// Comlink sends only an error's name, message and stack. Both sides import this file, and so send its code too.
const thrown = transferHandlers.get('throw')!;
const { serialize } = thrown;
thrown.serialize = (wrapper) => {
  const result = serialize(wrapper);
  const { value: error } = wrapper as { value: unknown };
  if (hasCode(error)) Object.assign((result[0] as { value: object }).value, { code: error.code });
  return result;
};

export const HEARTBEAT = 'heartbeat';
export const HEARTBEAT_MS = 1000;

/** Offers an object to a `SupervisedWorker` on the other side. */
export function serve(api: object): void {
  expose(api);
  setInterval(() => postMessage(HEARTBEAT), HEARTBEAT_MS);
}
