import { expose, transferHandlers } from 'comlink';
import { hasCode } from '../errors.js';

// Comlink sends only an error's name, message and stack. This adds the code. Both threads import this file.
const thrown = transferHandlers.get('throw')!;
const { serialize } = thrown;
thrown.serialize = (wrapper) => {
  const result = serialize(wrapper);
  const { value: error } = wrapper as { value: unknown };
  if (hasCode(error)) Object.assign((result[0] as { value: object }).value, { code: error.code });
  return result;
};

export const HEARTBEAT_MS = 1000;

/** Exposes `api` to the parent thread's `SupervisedWorker`. */
export function serve(api: object): void {
  expose(api);
  setInterval(() => postMessage('heartbeat'), HEARTBEAT_MS);
}
