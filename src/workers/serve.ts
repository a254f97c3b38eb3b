import { expose } from 'comlink';

export const HEARTBEAT = 'heartbeat';
export const HEARTBEAT_MS = 1000;

/** Offers an object to a `Supervised` on the other side. */
export function serve(api: object): void {
  expose(api);
  setInterval(() => postMessage(HEARTBEAT), HEARTBEAT_MS);
}
