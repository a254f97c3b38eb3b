import { signal } from '@preact/signals';
import { diagnosticOf, isNamed, withPrefix, type Diagnostic } from '../../errors.js';

export const alerts = signal<readonly Diagnostic[]>([]);
/** Why the page cannot work at all in this browser. */
export const fatalError = signal<Diagnostic | null>(null);

/** Cancelling is not an error. */
export function report(error: unknown, about?: string): void {
  if (!isNamed(error, 'AbortError'))
    alerts.value = [about ? withPrefix(about, diagnosticOf(error)) : diagnosticOf(error)];
}
