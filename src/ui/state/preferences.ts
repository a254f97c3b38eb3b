// The settings in force, and keeping them in storage and in links.
import { computed, signal } from '@preact/signals';
import { warning } from '../../errors.js';
import { parseUrl, shareableUrl } from '../../media/streams/url.js';
import { alerts } from './messages.js';
import { DEFAULT_SETTINGS, readSettings, writeSettings, type Settings } from './settings.js';
import { dialog } from './view.js';

const STORAGE_KEY = 'nitshift.settings';

const own = signal(DEFAULT_SETTINGS);
/** A scenario's settings. While they are there, changes go to them, and the user's own wait untouched. */
export const borrowed = signal<Settings | null>(null);
export const settings = computed(() => borrowed.value ?? own.value);

export function change(changes: Partial<Settings>): void {
  if (borrowed.peek()) return void (borrowed.value = { ...borrowed.peek()!, ...changes });
  own.value = { ...own.peek(), ...changes };
  try {
    localStorage.setItem(STORAGE_KEY, writeSettings(own.peek()));
  } catch {
    // Without storage, settings last until the page is closed.
  }
}

export function resetSettings(): void {
  const cleared = Object.fromEntries(Object.keys(settings.peek()).map((name) => [name, undefined]));
  change({ ...cleared, ...DEFAULT_SETTINGS });
}

/** From a link, for the dialog to show. It is never stored, and never fetched unasked. */
export const offeredUrl = signal<string | null>(null);

/** `address` is the open stream's, which goes in without its password and its tokens. */
export function shareLink(address?: string): string {
  const shared = address && shareableUrl(parseUrl(address));
  const more = shared ? `&${new URLSearchParams({ address: shared })}` : '';
  return `${location.origin}${location.pathname}#${writeSettings(settings.peek())}${more}`;
}

function take(text: string, where: string): boolean {
  const read = readSettings(text);
  if (read.settings) own.value = read.settings;
  if (read.problem)
    alerts.value = [
      warning(
        'invalid-settings',
        `${read.settings ? 'Some' : 'The'} settings ${where} were ignored: ${read.problem}. Check the settings before you export.`,
      ),
    ];
  return read.settings !== null;
}

function takeLink(): void {
  if (!location.hash.includes('=')) return;
  const query = new URLSearchParams(location.hash.slice(1));
  const address = query.get('address');
  query.delete('address');
  if (address) {
    offeredUrl.value = address;
    dialog.value = 'stream';
  }
  if (String(query) && take(String(query), 'in this link')) {
    borrowed.value = null;
    change({});
  }
  // Otherwise a reload would undo every later change.
  history.replaceState(null, '', location.pathname + location.search);
}

export function loadSettings(): void {
  try {
    const stored = localStorage.getItem(STORAGE_KEY);
    if (stored !== null) take(stored, 'saved in this browser');
  } catch {
    // No storage.
  }
  takeLink();
  addEventListener('hashchange', takeLink);
}
