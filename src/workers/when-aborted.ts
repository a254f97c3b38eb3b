export function whenAborted(signal: AbortSignal | undefined, callback: () => unknown): void {
  if (signal?.aborted) callback();
  else signal?.addEventListener('abort', callback);
}
