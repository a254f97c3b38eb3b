// Lists every setting that affects an export and is not at its default.
import { computed } from '@preact/signals';
import { OPTIONS, OPTION_NAMES, type OptionName, type Options } from '../../conversion/options.js';
import { describeOption } from '../option-labels.js';
import { setOption } from './choices.js';
import { measurement, overrides, values } from './clip.js';
import { ownOptions } from './clip-values.js';
import { reopenClip } from './opening.js';
import { changeLut, ownLut, ownLutRange, removeLut, setOwnLutRange } from './own-lut.js';
import { change, settings } from './preferences.js';
import { routeName, throughBox } from './route.js';
import { DEFAULT_SETTINGS, savedOptions } from './settings.js';

export interface Change {
  readonly text: string;
  /** Absent for what concerns a LUT. */
  readonly option?: { readonly name: OptionName; readonly value: unknown };
  readonly remove: () => void;
}

const PAGE_DEFAULTS: Options = { sdrCurve: DEFAULT_SETTINGS.sdrCurve, fit: 'none', keepLocation: false };

/** Null if the default depends on the clip or the format. */
const defaultOf = (name: OptionName): unknown =>
  PAGE_DEFAULTS[name] ?? OPTIONS[name].parse(OPTIONS[name].byDefault?.split(',')[0] ?? '');

/** The options that are set to something other than their default, or than what a preset implies. */
export const changedIn = (options: Options, implied: Options = {}): OptionName[] =>
  OPTION_NAMES.filter((name) => options[name] !== undefined && options[name] !== (implied[name] ?? defaultOf(name)));

function removeOption(name: OptionName): void {
  const { sourcePeak, rendition } = overrides.peek();
  if (name === 'videoTrack') reopenClip({ rendition });
  else if (name === 'rendition') reopenClip({});
  else if (name === 'sourcePeak' && !sourcePeak) measurement.value = { ...measurement.peek()!, sourcePeak: undefined };
  else setOption(name, (DEFAULT_SETTINGS as Options)[name]);
}

function lutChanges(): Change[] {
  const lut = ownLut.value;
  const range = lut ? ownLutRange.value : settings.value.lutRange;
  const name = routeName.value;
  if (!name) return [];
  const ranged = range && (lut?.range || range !== 'nominal');
  const removeRange = () => (lut ? setOwnLutRange(undefined) : change({ lutRange: undefined }));
  const removeRoute = () => change({ route: 'formulas', lutSize: DEFAULT_SETTINGS.lutSize, lutRange: undefined });
  return [
    lut ? { text: `LUT ${lut.name}`, remove: removeLut } : { text: `Rendered ${name}`, remove: removeRoute },
    ...(ranged ? [{ text: describeOption('lutRange', range), remove: removeRange }] : []),
    ...(lut && throughBox.value
      ? [{ text: 'Simulated BT.709 LUT box', remove: () => changeLut({ throughBt709Box: false }) }]
      : []),
  ];
}

/** The clip's output transfer and marks are left out, since their own controls are next to the picture. */
export const changes = computed((): Change[] => {
  const own = { ...ownOptions(values.value), start: undefined, end: undefined };
  const set = { ...savedOptions(settings.value), ...own, to: settings.value.to, lutRange: undefined };
  const options = changedIn(set).map((name) => ({
    text: describeOption(name, set[name]),
    option: { name, value: set[name] },
    remove: () => removeOption(name),
  }));
  return [...lutChanges(), ...options];
});
