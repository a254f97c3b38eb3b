// All messages go to standard error, so that standard output can carry data.
import { withPrefix, type Diagnostic, type Warn } from '../errors.js';
import { Pace, type Progress } from '../export/progress.js';
import { describeLosses } from '../export/shortfalls.js';

const BAR_WIDTH = 24;
let barShowing = false;

export function clearBar(): void {
  if (barShowing) process.stderr.write('\r\x1b[K');
  barShowing = false;
}

/** Characters that control a terminal, break a line or reorder it. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;

/** One line, in which file names, metadata and a server's words cannot forge output. */
const asLine = (text: string) => text.replace(/\r?\n/g, ' ').replace(UNSAFE, '?');

/** `JSON.stringify` escapes only C0 controls. The line breaks that remain are its own. */
const asJsonText = (value: object) =>
  JSON.stringify(value, null, 2).replace(UNSAFE, (letter) =>
    letter === '\n' ? letter : `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

export function say(...lines: string[]): void {
  clearBar();
  process.stderr.write(`${lines.map(asLine).join('\n')}\n`);
}

/** For a command's result, on standard output. */
export const print = (lines: readonly string[]): void => console.log(lines.map(asLine).join('\n'));

export const warn: Warn = ({ code, message }) => say(`[${code}] ${message}`);

export const sayError = ({ code, message }: Diagnostic): void => say(`nitshift: [${code}] ${message}`);

/** Call it just before the result, since the warnings themselves may have scrolled away. */
export function sayLosses(losses: readonly Diagnostic[], prefix = ''): void {
  const codes = [...new Set(losses.map(({ code }) => code))].join(', ');
  if (losses.length > 0) say(`${prefix && `${prefix}: `}${describeLosses(losses)} See above: ${codes}.`);
}

export function progressBar(): (progress: Progress) => void {
  const pace = new Pace();
  return (progress) => {
    if (!process.stderr.isTTY) return;
    const filled = progress.total ? Math.round((BAR_WIDTH * progress.done) / progress.total) : null;
    const bar = filled === null ? '' : `[${'#'.repeat(filled).padEnd(BAR_WIDTH, '-')}] `;
    process.stderr.write(`\r${(bar + pace.describe(progress)).slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
    barShowing = true;
  };
}

const COUNTING_MS = { inBar: 100, inLines: 2000 };

/** Draws a bar on a terminal. Elsewhere it prints a line every few seconds, to show that a long count is running. */
export function countingProgress(): (progress: Progress) => void {
  const pace = new Pace();
  const drawBar = progressBar();
  let shownAt = performance.now();
  return (progress) => {
    if (performance.now() - shownAt < (process.stderr.isTTY ? COUNTING_MS.inBar : COUNTING_MS.inLines)) return;
    shownAt = performance.now();
    if (process.stderr.isTTY) drawBar(progress);
    else say(pace.describe(progress));
  };
}

/** Prints each warning once, since a retried job repeats its warnings. */
export function warnOnce(prefix?: string): Warn {
  const printed = new Set<string>();
  return (warning) => {
    if (!printed.has(warning.message)) warn(prefix ? withPrefix(prefix, warning) : warning);
    printed.add(warning.message);
  };
}

export type ReportRow = readonly [name: string, value: string | number | null];

export function printReport(asJson: boolean, report: object, rows: ReportRow[]): void {
  const lines = rows.map(([name, value]) => `${name.padEnd(16)}${value ?? 'not specified'}`);
  if (asJson) console.log(asJsonText(report));
  else print(lines);
}
