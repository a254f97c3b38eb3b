// The preferences. A link's or a scenario's settings take their place for a while, and are not saved.
import { batch, computed, signal } from '@preact/signals';
import { warning } from '../../errors.js';
import { alerts } from './messages.js';
import { RESET_SETTINGS, DEFAULT_SETTINGS, predatesAdaptiveCurve, readSettings, writeSettings } from './settings.js';
import type { Settings } from './settings.js';

const STORAGE_KEY = 'nitshift.settings';

const OFFERED_KEY = 'nitshift.adaptive-curve-offered';

const own = signal(DEFAULT_SETTINGS);
export const linkSettings = signal<Settings | null>(null);
export const scenarioSettings = signal<Settings | null>(null);
export const settings = computed(() => scenarioSettings.value ?? linkSettings.value ?? own.value);

/** Stores only these changes, on top of whatever other tabs have stored since this one loaded. */
function save(changes: Partial<Settings>): void {
  own.value = { ...own.peek(), ...changes };
  try {
    const stored = readSettings(localStorage.getItem(STORAGE_KEY) ?? '').settings ?? own.peek();
    localStorage.setItem(STORAGE_KEY, writeSettings({ ...stored, ...changes }));
  } catch {
    // Without storage, settings last until the page is closed.
  }
}

export function change(changes: Partial<Settings>): void {
  const temporary = [scenarioSettings, linkSettings].find((layer) => layer.peek());
  if (temporary) temporary.value = { ...settings.peek(), ...changes };
  else save(changes);
}

export function useLinkSettings(linked: Settings): void {
  const names = Object.keys(RESET_SETTINGS) as (keyof Settings)[];
  batch(() => {
    scenarioSettings.value = null;
    linkSettings.value = names.every((name) => linked[name] === own.peek()[name]) ? null : linked;
  });
}

/** Makes the link's settings the user's own. */
export function saveLinkSettings(): void {
  batch(() => {
    save({ ...RESET_SETTINGS, ...linkSettings.peek() });
    linkSettings.value = null;
  });
}

/** Reports invalid values. Null if none of the text can be used. */
export function parseSettings(text: string, where: string): Settings | null {
  const read = readSettings(text);
  if (read.problem) {
    const ignored = `${read.settings ? 'Some' : 'The'} settings ${where} were ignored: ${read.problem}.`;
    alerts.value = [warning('invalid-settings', `${ignored} Check the settings before you export.`)];
  }
  return read.settings;
}

/** Older settings keep their SDR curve, and their owner is told once of the new one. */
export const offersAdaptiveCurve = signal(false);

export function acceptAdaptiveCurve(): void {
  const adaptive = { sdrCurve: 'adaptive' } as const;
  batch(() => {
    save(adaptive);
    change(adaptive);
    offersAdaptiveCurve.value = false;
  });
}

export function loadSettings(): void {
  try {
    const stored = localStorage.getItem(STORAGE_KEY);
    if (stored === null) return;
    own.value = parseSettings(stored, 'saved in this browser') ?? DEFAULT_SETTINGS;
    if (!predatesAdaptiveCurve(stored) || own.value.sdrCurve === 'adaptive' || localStorage.getItem(OFFERED_KEY))
      return;
    localStorage.setItem(OFFERED_KEY, 'true');
    offersAdaptiveCurve.value = true;
  } catch {
    // No storage.
  }
}
