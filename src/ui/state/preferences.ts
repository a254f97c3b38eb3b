// The current settings, and their persistence in local storage and links.
import { computed, signal } from '@preact/signals';
import { warning } from '../../errors.js';
import { parseUrl, shareableUrl } from '../../media/streams/url.js';
import { alerts } from './messages.js';
import { DEFAULT_SETTINGS, readSettings, writeSettings, type Settings } from './settings.js';
import { dialog } from './view.js';

const STORAGE_KEY = 'nitshift.settings';

const own = signal(DEFAULT_SETTINGS);
/** A scenario's settings. While they are set, changes apply to them and not to the user's own. */
export const scenarioSettings = signal<Settings | null>(null);
export const settings = computed(() => scenarioSettings.value ?? own.value);

export function change(changes: Partial<Settings>): void {
  if (scenarioSettings.peek()) return void (scenarioSettings.value = { ...settings.peek(), ...changes });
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

/** A stream URL from a link, for the dialog to show. It is never stored, and is fetched only if the user confirms. */
export const linkedUrl = signal<string | null>(null);

/** `address` is the open stream's URL. Its password and tokens are removed. */
export function shareLink(address?: string): string {
  const shared = address && shareableUrl(parseUrl(address));
  const more = shared ? `&${new URLSearchParams({ address: shared })}` : '';
  return `${location.origin}${location.pathname}#${writeSettings(settings.peek())}${more}`;
}

function applySettings(text: string, where: string): boolean {
  const read = readSettings(text);
  if (read.settings) own.value = read.settings;
  if (read.problem) {
    const ignored = `${read.settings ? 'Some' : 'The'} settings ${where} were ignored: ${read.problem}.`;
    alerts.value = [warning('invalid-settings', `${ignored} Check the settings before you export.`)];
  }
  return read.settings !== null;
}

function applyLink(): void {
  if (!location.hash.includes('=')) return;
  const query = new URLSearchParams(location.hash.slice(1));
  const address = query.get('address');
  query.delete('address');
  if (address) {
    linkedUrl.value = address;
    dialog.value = 'stream';
  }
  if (String(query) && applySettings(String(query), 'in this link')) {
    scenarioSettings.value = null;
    change({});
  }
  // Otherwise a reload would undo every later change.
  history.replaceState(null, '', location.pathname + location.search);
}

export function loadSettings(): void {
  try {
    const stored = localStorage.getItem(STORAGE_KEY);
    if (stored !== null) applySettings(stored, 'saved in this browser');
  } catch {
    // No storage.
  }
  applyLink();
  addEventListener('hashchange', applyLink);
}
