// What an export will do: a few plain lines, with the full plan folded under them.
import type { Options } from '../../conversion/options.js';
import type { PlanRow } from '../../export/job.js';
import { SUMMARISED_CODES } from '../../export/plan/summary.js';
import { changes, type Change } from '../state/changes.js';
import { ownLut } from '../state/own-lut.js';
import { isSaved } from '../state/settings.js';
import { lutMisfits } from '../state/warnings.js';

interface SettingsUse {
  readonly usesLut?: boolean;
  /** The dialog's own changes. */
  readonly more?: readonly string[];
  /** A batch lists each clip's own values separately. */
  readonly isForAll?: boolean;
}

/** Leaves out the options that have no effect on the output that the others describe. */
export function withoutUnused(given: Options, usesOwnLut: boolean): Options {
  const options = usesOwnLut ? { ...given, brightness: undefined } : given;
  if (options.to !== 'sdr') return { ...options, sdrCurve: undefined, brightness: undefined };
  const adapts = options.sdrCurve === 'adaptive' && options.highlights !== 'clip';
  return adapts ? { ...options, sourcePeak: undefined } : options;
}

/** Names the page's changed settings, as used or not by an export with these options. */
export function settingRows(options: Options, { usesLut = true, more = [], isForAll }: SettingsUse = {}): PlanRow[] {
  const all = changes.value.filter(({ option }) => !isForAll || !option || isSaved(option.name));
  const used = withoutUnused(options, usesLut && ownLut.value !== null);
  const isUsed = ({ option }: Change) => (option ? used[option.name] === option.value : usesLut);
  const textsOf = (wanted: boolean) => all.filter((one) => isUsed(one) === wanted).map(({ text }) => text);
  const lists = { Settings: [...textsOf(true), ...more], 'Not used': textsOf(false) };
  const rows = Object.entries(lists).flatMap(([heading, texts]) =>
    texts.length > 0 ? { heading, text: `${[...new Set(texts)].join('; ')}.` } : [],
  );
  const misfits = usesLut ? lutMisfits.value : [];
  return [...rows, ...misfits.map(({ code, message }) => ({ heading: 'Note', text: message, code }))];
}

function Rows({ rows }: { rows: readonly PlanRow[] }) {
  return (
    <dl class="plan">
      {rows.map(({ heading, text, code }, i) => (
        <div key={i} class={code && 'warning'} data-code={code}>
          <dt>{heading}</dt> <dd>{text}</dd>
        </div>
      ))}
    </dl>
  );
}

interface PlanProps {
  readonly lead: readonly PlanRow[];
  /** Their warnings stay unfolded, unless the lead covers them. */
  readonly details?: readonly PlanRow[];
}

export function Plan({ lead, details = [] }: PlanProps) {
  const isUnfolded = ({ code }: PlanRow) => code !== undefined && !SUMMARISED_CODES.includes(code);
  const isNew = ({ text }: PlanRow) => !lead.some((row) => row.text === text);
  const folded = details.filter((row) => !isUnfolded(row));
  if (lead.length + details.length === 0) return null;
  return (
    <section class="stack" aria-label="Export plan">
      <Rows rows={[...lead, ...details.filter(isUnfolded).filter(isNew)]} />
      {folded.length > 0 && (
        <details>
          <summary>Details</summary>
          <div class="stack">
            <Rows rows={folded} />
          </div>
        </details>
      )}
    </section>
  );
}
