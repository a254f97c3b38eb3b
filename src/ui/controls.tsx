import type { ComponentChildren } from 'preact';
import { useId, useState } from 'preact/hooks';
import { MAX_STOPS } from '../conversion/option-types.js';
import { OPTIONS, type OptionName, type Options } from '../conversion/options.js';
import type { Diagnostic } from '../errors.js';
import { valueLabel } from './option-labels.js';
import { setOption } from './state/choices.js';
import { overrides } from './state/clip.js';
import { settings } from './state/preferences.js';
import { isSaved } from './state/settings.js';

export type Choices<T> = readonly (readonly [value: T, text: string])[];

export const choicesOf = <T extends string>(labels: Record<T, string>): Choices<T> =>
  Object.entries<string>(labels) as [T, string][];

export const optionChoices = <T extends string | number>(name: string, values: readonly T[]): Choices<T> =>
  values.map((value) => [value, valueLabel(name, value)]);

interface FieldProps {
  readonly label: string;
  /** Shown after the control: a unit, or where the value came from. */
  readonly suffix?: ComponentChildren;
}

export function Field({ id, label: text, suffix, children }: FieldProps & { id: string; children: ComponentChildren }) {
  return (
    <div class="field">
      <label for={id}>{text}</label>
      <span class="control">
        {children}
        {suffix && <span class="suffix">{suffix}</span>}
      </span>
    </div>
  );
}

type SelectProps<T> = FieldProps & { value: T; choices: Choices<T>; onChange: (value: T) => void };

export function Select<const T>({ value, choices, onChange, ...field }: SelectProps<T>) {
  const id = useId();
  // Rendering again restores the old selection if the change is not accepted.
  const [, rerender] = useState({});
  const select = (index: number) => {
    onChange(choices[index][0]);
    rerender({});
  };
  return (
    <Field id={id} {...field}>
      <select id={id} value={String(value ?? '')} onChange={(event) => select(event.currentTarget.selectedIndex)}>
        {choices.map(([choice, text]) => (
          <option key={text} value={String(choice ?? '')}>
            {text}
          </option>
        ))}
      </select>
    </Field>
  );
}

interface TextFieldProps<T> extends FieldProps {
  readonly text: string;
  /** `text` shows what applies while the field is not set. */
  readonly isUnset?: boolean;
  readonly placeholder?: string;
  readonly accepts: string;
  readonly parse: (text: string) => T | null;
  /** Undefined when the field has been emptied. */
  readonly onChange: (value: T | undefined) => void;
}

/** A valid value applies as it is typed. An invalid one shows an error on blur or Enter, and changes nothing. */
export function TextField<T>({ text, isUnset, placeholder, accepts, parse, onChange, ...field }: TextFieldProps<T>) {
  const id = useId();
  const [draft, setDraft] = useState<{ text: string; before: string; wasUnset?: boolean; isInvalid: boolean } | null>(
    null,
  );
  const read = (typed: string) => (typed.trim() === '' ? undefined : parse(typed));
  const finish = () => {
    if (!draft) return;
    const value = read(draft.text);
    // Restore the old value, because valid prefixes ("500" of "50000") were applied during typing.
    const old = draft.wasUnset ? undefined : (read(draft.before) ?? undefined);
    onChange(value === null ? old : value);
    setDraft(value === null ? { ...draft, isInvalid: true } : null);
  };
  // The error stays until the value is changed elsewhere.
  const shown = draft?.isInvalid && draft.before !== text ? null : draft;
  return (
    <>
      <Field id={id} {...field}>
        <input
          id={id}
          type="text"
          autocomplete="off"
          value={shown?.text ?? text}
          placeholder={placeholder}
          aria-invalid={shown?.isInvalid}
          aria-describedby={shown?.isInvalid ? `${id}-problem` : undefined}
          onInput={({ currentTarget: { value: typed } }) => {
            setDraft({ before: text, wasUnset: isUnset, ...shown, text: typed, isInvalid: false });
            const value = read(typed);
            if (value !== null && value !== undefined) onChange(value);
          }}
          onBlur={() => !draft?.isInvalid && finish()}
          onKeyDown={(event) => event.key === 'Enter' && finish()}
        />
      </Field>
      {shown?.isInvalid && (
        <p class="problem" role="alert" data-code="invalid-option" id={`${id}-problem`}>
          Invalid value "{shown.text}" for {field.label.replace(/…$/, '')}. Expected {accepts}.
        </p>
      )}
    </>
  );
}

type CheckProps = { label: string; checked: boolean; onChange: (checked: boolean) => void };

export function Check({ label: text, checked, onChange }: CheckProps) {
  return (
    <label class="check">
      <input type="checkbox" checked={checked} onChange={(event) => onChange(event.currentTarget.checked)} /> {text}
    </label>
  );
}

interface RadiosProps<T> {
  readonly legend: string;
  readonly value: T;
  readonly choices: readonly (readonly [value: T, text: string, explanation?: string])[];
  readonly onChange: (value: T) => void;
  /** The choice that is already checked was clicked. */
  readonly onReselect?: (value: T) => void;
  /** `segments` is a row of buttons, with its legend for screen readers only. */
  readonly look?: 'segments' | 'list';
}

export function Radios<const T>({ legend, value, choices, onChange, onReselect, look = 'list' }: RadiosProps<T>) {
  const name = useId();
  return (
    <fieldset class={look}>
      <legend class={look === 'segments' ? 'unseen' : undefined}>{legend}</legend>
      {choices.map(([choice, text, explanation]) => (
        <label key={text}>
          <input
            type="radio"
            name={name}
            value={String(choice)}
            checked={choice === value}
            onChange={() => onChange(choice)}
            onClick={() => choice === value && onReselect?.(choice)}
          />
          <span>
            {text}
            {explanation && <small>{explanation}</small>}
          </span>
        </label>
      ))}
    </fieldset>
  );
}

export const TRANSFER_CHOICES = optionChoices('to', OPTIONS.to.choices);

type ChoiceOption = { [K in OptionName]: (typeof OPTIONS)[K] extends { choices: unknown } ? K : never }[OptionName];

/** What the user set, without what a LUT or a measurement implies. */
const chosenValue = <K extends OptionName>(name: K): Options[K] =>
  ((isSaved(name) ? settings.value : overrides.value) as Options)[name];

/** `automatic` labels the choice that leaves the option unset. */
type OptionSelectProps = { name: ChoiceOption; automatic: string } & Partial<FieldProps>;

export function OptionSelect({ name, automatic, ...field }: OptionSelectProps) {
  const spec = OPTIONS[name];
  const values: readonly NonNullable<Options[ChoiceOption]>[] = spec.choices;
  const choices = [[undefined, automatic] as const, ...optionChoices(name, values)];
  const set = (value: Options[ChoiceOption]) => setOption(name, value);
  return <Select label={spec.label} value={chosenValue(name)} choices={choices} onChange={set} {...field} />;
}

interface NitsProps {
  readonly name: 'peak' | 'sourcePeak' | 'sourceWhite';
  readonly byDefault: string;
  readonly suffix?: ComponentChildren;
}

type NitsFieldProps = NitsProps & { value: Options['sourcePeak']; onChange: (value?: number) => void };

export function NitsField({ name, byDefault, suffix = 'nits', value, onChange }: NitsFieldProps) {
  const { label: text, accepts, parse } = OPTIONS[name];
  const parseNumber = (typed: string) => [parse(typed)].find((parsed) => typeof parsed === 'number') ?? null;
  const props = { label: text, suffix, accepts: accepts.replace(/, or .*/, ''), parse: parseNumber, onChange };
  return <TextField {...props} text={String(value ?? byDefault)} isUnset={value === undefined} />;
}

export const OptionNits = (props: NitsProps) => (
  <NitsField {...props} value={chosenValue(props.name)} onChange={(value) => setOption(props.name, value)} />
);

/** `onChange` gets undefined for 0. */
export function BrightnessSlider({ value = 0, onChange }: { value?: number; onChange: (stops?: number) => void }) {
  const id = useId();
  const text = valueLabel('brightness', value);
  return (
    <Field id={id} label={OPTIONS.brightness.label} suffix={<span class="stops">{text.split(' ')[0]}</span>}>
      <input
        id={id}
        type="range"
        min={-MAX_STOPS}
        max={MAX_STOPS}
        step={0.1}
        value={value}
        aria-valuetext={text}
        title="Makes the SDR output lighter or darker, in stops. The Up and Down keys adjust it, and a double click resets it."
        onInput={(event) => onChange(event.currentTarget.valueAsNumber || undefined)}
        onDblClick={() => onChange(undefined)}
      />
    </Field>
  );
}

const ICONS = {
  play: 'M5 3l9 5-9 5z',
  pause: 'M4 3h3v10H4zm5 0h3v10H9z',
  back: 'M3 3h2v10H3zm10 0v10L6 8z',
  forward: 'M11 3h2v10h-2zM3 3v10l7-5z',
  loop: 'M4 4h6V2l4 3-4 3V6H4v2H2V6zm8 8H6v2l-4-3 4-3v2h6V8h2v2z',
  audio: 'M2 6h2.5L8 3v10l-3.5-3H2zm8-1a3.5 3.5 0 0 1 0 6zm0-3a6.2 6.2 0 0 1 0 12v-1.4a4.8 4.8 0 0 0 0-9.2z',
  muted: 'M2 6h2.5L8 3v10l-3.5-3H2zm7.5.5l1-1L12 7l1.5-1.5 1 1L13 8l1.5 1.5-1 1L12 9l-1.5 1.5-1-1L11 8z',
  fullScreen: 'M2 2h5v1.6H3.6V7H2zm12 0v5h-1.6V3.6H9V2zM2 14V9h1.6v3.4H7V14zm12 0H9v-1.6h3.4V9H14z',
  close: 'M4 3l4 4 4-4 1 1-4 4 4 4-1 1-4-4-4 4-1-1 4-4-4-4z',
  plus: 'M7.2 3h1.6v4.2H13v1.6H8.8V13H7.2V8.8H3V7.2h4.2z',
  minus: 'M3 7.2h10v1.6H3z',
};

export function Icon({ name }: { name: keyof typeof ICONS }) {
  return (
    <svg viewBox="0 0 16 16" aria-hidden="true">
      <path d={ICONS[name]} />
    </svg>
  );
}

interface IconButtonProps {
  readonly icon: keyof typeof ICONS;
  readonly label: string;
  readonly shortcut?: string;
  readonly pressed?: boolean;
  readonly disabled?: boolean;
  readonly onClick: () => void;
}

export function IconButton({ icon, label: text, shortcut, pressed, disabled, onClick }: IconButtonProps) {
  return (
    <button
      type="button"
      class="icon"
      aria-label={text}
      title={shortcut ? `${text} (${shortcut})` : text}
      aria-pressed={pressed}
      disabled={disabled}
      onClick={onClick}
    >
      <Icon name={icon} />
    </button>
  );
}

export function WarningList({ warnings }: { warnings: readonly Diagnostic[] }) {
  if (warnings.length === 0) return null;
  return (
    <ul class="notes">
      {warnings.map(({ code, message }) => (
        <li key={message} data-code={code}>
          {message}
        </li>
      ))}
    </ul>
  );
}

export const Figures = ({ rows }: { rows: string[][] }) => (
  <dl class="figures">
    {rows.flatMap(([name, value], i) => [<dt key={i}>{name}</dt>, <dd key={`${i} value`}>{value}</dd>])}
  </dl>
);

export function Alert({ error, class: style }: { error: Diagnostic; class?: string }) {
  return (
    <p class={style} role="alert" data-code={error.code}>
      {error.message}
    </p>
  );
}
