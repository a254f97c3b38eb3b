/** At once, if it has been already. */
export function whenAborted(signal: AbortSignal | undefined, act: () => unknown): void {
  if (signal?.aborted) act();
  else signal?.addEventListener('abort', act);
}
