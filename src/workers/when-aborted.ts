export function whenAborted(signal: AbortSignal | undefined, act: () => unknown): void {
  if (signal?.aborted) act();
  else signal?.addEventListener('abort', act);
}
