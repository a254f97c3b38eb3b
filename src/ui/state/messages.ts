import { signal } from '@preact/signals';
import { isNamed, messageOf } from '../../errors.js';

export const alertText = signal<string | null>(null);
/** Why the page cannot work at all in this browser. */
export const fatalText = signal<string | null>(null);

/** Cancelling is not an error. */
export function report(error: unknown, about?: string): void {
  if (!isNamed(error, 'AbortError')) alertText.value = about ? `${about}: ${messageOf(error)}` : messageOf(error);
}
