// Links that share settings, and a stream's URL.
import { batch, signal } from '@preact/signals';
import { parseUrl, shareableUrl } from '../../media/streams/url.js';
import { overrides } from './clip.js';
import { parseSettings, settings, useLinkSettings } from './preferences.js';
import { writeSettings } from './settings.js';
import { dialog } from './view.js';

/** A stream URL from a link, for the dialog to show. It is never stored, and is fetched only if the user confirms. */
export const linkedUrl = signal<string | null>(null);

/** `address` is the open stream's URL. Its password and tokens are removed. */
export function shareLink(address?: string): string {
  const shared = address && shareableUrl(parseUrl(address));
  const more = shared ? `&${new URLSearchParams({ address: shared })}` : '';
  const to = overrides.value.to ?? settings.value.to;
  return `${location.origin}${location.pathname}#${writeSettings({ ...settings.value, to })}${more}`;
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
  const linked = String(query) && parseSettings(String(query), 'in this link');
  if (linked)
    batch(() => {
      useLinkSettings(linked);
      overrides.value = { ...overrides.peek(), to: undefined };
    });
  // A reload returns to the user's own settings.
  history.replaceState(null, '', location.pathname + location.search);
}

export function followLinks(): void {
  applyLink();
  addEventListener('hashchange', applyLink);
}
