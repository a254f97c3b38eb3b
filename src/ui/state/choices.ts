// Changes a setting, in the place where its lifetime says that it is kept.
import { batch } from '@preact/signals';
import type { Transfer } from '../../color/signal.js';
import { defaultTransferFor } from '../../conversion/conversion.js';
import type { OptionName, Options } from '../../conversion/options.js';
import { correctedFor } from '../../conversion/web-colour.js';
import { definedIn } from '../../export/plan/preset.js';
import { clip, conversion, facts, measurement, overrides } from './clip.js';
import { report } from './messages.js';
import { openingName, reopenClip } from './opening.js';
import { changeLut, ownLut, removeLut } from './own-lut.js';
import { change, settings } from './preferences.js';
import { askUntilResolved, declineQuestion, questionAbout } from './question.js';
import { RESET_SETTINGS, isSaved } from './settings.js';

/** A change that would make the clip unreadable asks for a value that works, and does nothing if that is cancelled. */
function correct(changes: Options): void {
  const open = clip.peek()!;
  const wanted = definedIn({ ...overrides.peek(), ...changes });
  if (!openingName.peek()) declineQuestion();
  if (!questionAbout(facts.peek()!, wanted)) return void (overrides.value = wanted);
  askUntilResolved(open.file.name, facts.peek()!, wanted).then(({ from, matrix, primaries }) => {
    if (clip.peek() === open) overrides.value = definedIn({ ...overrides.peek(), ...changes, from, matrix, primaries });
  }, report);
}

export function setOption<K extends OptionName>(name: K, value: Options[K]): void {
  if (isSaved(name)) change({ [name]: value });
  else correct({ [name]: value });
}

/** The choice belongs to the LUT if there is one, and otherwise to the clip. */
export function convertTo(to: Transfer): void {
  if (ownLut.peek()) return changeLut({ to });
  const source = conversion.peek()?.source;
  const byDefault = settings.peek().to ?? (source && defaultTransferFor(source, facts.peek()!));
  overrides.value = definedIn({ ...overrides.peek(), to: to === byDefault ? undefined : to });
}

/** The overrides without which the open clip cannot be read. */
function answers(): Options {
  const { file, info } = clip.peek()!;
  const given = overrides.peek();
  let needed: Options = 'record' in file ? { from: given.from, ...correctedFor(info.tags, given.from) } : {};
  for (let error; (error = questionAbout(facts.peek()!, needed)) && needed[error.option] !== given[error.option];)
    needed = { ...needed, [error.option]: given[error.option] };
  return needed;
}

/** Resets the preferences, the LUT and the open clip's values. */
export function resetAll(): void {
  const { videoTrack, rendition } = overrides.peek();
  batch(() => {
    change(RESET_SETTINGS);
    if (ownLut.peek()) removeLut();
    overrides.value = definedIn({ ...answers(), videoTrack, rendition });
    measurement.value = null;
  });
  if (videoTrack ?? rendition) reopenClip({});
}
