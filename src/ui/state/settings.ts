// The saved settings. Local storage and links share one format: a query string with a version.
import type { Display } from '../../conversion/display.js';
import { PEAK, SWITCH, nits } from '../../conversion/option-types.js';
import { OPTIONS, optionNamesFor, type OptionNameFor, type Options } from '../../conversion/options.js';
import { LUT_SIZES } from '../../lut/lut.js';

const SETTINGS_VERSION = 3;

/** For each supported version, the defaults that have changed since. */
const OLD_DEFAULTS = new Map<string | null, Options>([
  ['1', { sdrCurve: 'bt2390' }],
  ['2', { sdrCurve: 'bt2446a' }],
  [String(SETTINGS_VERSION), {}],
]);

const SAVED_OPTIONS = optionNamesFor('saved');
type SavedOption = OptionNameFor<'saved'>;
export const isSaved = (name: string): name is SavedOption => (SAVED_OPTIONS as string[]).includes(name);

interface Field<T> {
  readonly byDefault: T;
  /** Returns null for invalid text. */
  readonly parse: (text: string) => T | null;
}

const oneOf = <const T extends string>(...values: T[]): Field<T> => ({
  byDefault: values[0],
  parse: (text) => values.find((value) => value === text) ?? null,
});
const flag = (byDefault: boolean): Field<boolean> => ({ byDefault, parse: SWITCH.parse });
const number = (byDefault: number, low: number, high: number, whole = false): Field<number> => ({
  byDefault,
  parse: (text) => (text.trim() && +text >= low && +text <= high && (!whole || Number.isInteger(+text)) ? +text : null),
});

export const DISPLAY_PEAK = { ...PEAK, label: 'Display peak' };
export const DISPLAY_BLACK = { ...nits(0, 1), label: 'Black level' };
const peak: Field<number | null> = { byDefault: null, parse: PEAK.parse };

const FIELDS = {
  view: oneOf('picture', 'signal', 'nits', 'difference'),
  layout: oneOf('side', 'wipe', 'flip'),
  scope: oneOf('none', 'waveform', 'parade', 'histogram', 'vectorscope'),
  route: oneOf('formulas', 'lut', 'box', 'compensated'),
  lutSize: number(LUT_SIZES.byDefault, LUT_SIZES.min, LUT_SIZES.max, true),
  exposure: number(0, -6, 3),
  marksClipping: flag(false),
  hdr: flag(true),
  loop: flag(true),
  muted: flag(false),
  linked: flag(true),
  sourceDisplayPeak: peak,
  sourceDisplayBlack: number(0, 0, 1),
  sourceDisplayHighlights: oneOf('rolloff', 'clip'),
  targetDisplayPeak: peak,
  targetDisplayBlack: number(0, 0, 1),
  targetDisplayHighlights: oneOf('rolloff', 'clip'),
  legacy: oneOf('none', 'bt2020', 'bt709'),
};

export type Settings = { readonly [K in keyof typeof FIELDS]: (typeof FIELDS)[K]['byDefault'] } & Pick<
  Options,
  SavedOption
>;

export const DEFAULT_SETTINGS = {
  ...Object.fromEntries(Object.entries(FIELDS).map(([name, { byDefault }]) => [name, byDefault])),
  sdrCurve: 'adaptive',
} as Settings;

/** As changes, these undo every other. */
export const RESET_SETTINGS: Settings = {
  ...Object.fromEntries(SAVED_OPTIONS.map((name) => [name, undefined])),
  ...DEFAULT_SETTINGS,
};

export function savedOptions(settings: Settings): Options {
  return Object.fromEntries(
    SAVED_OPTIONS.flatMap((name) => (settings[name] === undefined ? [] : [[name, settings[name]]])),
  );
}

export function displayOf(settings: Settings, wanted: 'source' | 'target'): Display {
  const side = settings.linked ? 'source' : wanted;
  return {
    peakNits: settings[`${side}DisplayPeak`],
    blackNits: settings[`${side}DisplayBlack`],
    highlights: settings[`${side}DisplayHighlights`],
    legacy: settings.legacy,
  };
}

/** Only non-default values are written, so changing a default needs a new version and an entry in `OLD_DEFAULTS`. */
export function writeSettings(settings: Settings): string {
  const changed = Object.entries(settings).filter(
    ([name, value]) => value !== undefined && value !== DEFAULT_SETTINGS[name as keyof Settings],
  );
  return new URLSearchParams([
    ['v', String(SETTINGS_VERSION)],
    ...changed.map(([name, value]) => [name, String(value)]),
  ]).toString();
}

export const predatesAdaptiveCurve = (text: string): boolean => Number(new URLSearchParams(text).get('v')) < 3;

/** `settings` is null if the version is unsupported. Otherwise valid values are kept, and `problem` names the rest. */
export function readSettings(text: string): { settings: Settings | null; problem: string | null } {
  const query = new URLSearchParams(text);
  const version = query.get('v');
  if (!OLD_DEFAULTS.has(version)) {
    const problem = Number(version) > SETTINGS_VERSION ? 'they come from a newer nitshift' : 'they are damaged';
    return { settings: null, problem };
  }
  query.delete('v');
  const settings: Record<string, unknown> = { ...DEFAULT_SETTINGS, ...OLD_DEFAULTS.get(version) };
  const invalid: string[] = [];
  for (const [name, value] of query) {
    const field = Object.hasOwn(FIELDS, name) ? FIELDS[name as keyof typeof FIELDS] : null;
    const parsed = (isSaved(name) ? OPTIONS[name] : field)?.parse(value) ?? null;
    // The page's "Transcode" keeps PQ's light, and suits the other outputs too.
    if (parsed === null || (name === 'highlights' && parsed === 'keep')) invalid.push(`${name}=${value}`.slice(0, 40));
    else settings[name] = parsed;
  }
  const problem = invalid.length > 0 ? `${invalid.slice(0, 5).join(', ')} cannot be used` : null;
  return { settings: settings as Settings, problem };
}
