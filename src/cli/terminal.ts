// All messages go to standard error, so that standard output can carry data.
import { withPrefix, type Diagnostic, type Warn } from '../errors.js';
import { Pace, type Progress } from '../export/progress.js';

const BAR_WIDTH = 24;
let barShowing = false;

export function clearBar(): void {
  if (barShowing) process.stderr.write('\r\x1b[K');
  barShowing = false;
}

/** Replaces control characters, so that file names and metadata cannot inject terminal escape sequences. */
export const printable = (text: string): string => text.replace(/(?!\n)\p{Cc}/gu, '?');

export function say(text: string): void {
  clearBar();
  process.stderr.write(`${printable(text)}\n`);
}

export const warn: Warn = ({ code, message }) => say(`[${code}] ${message}`);

export const sayError = ({ code, message }: Diagnostic): void => say(`nitshift: [${code}] ${message}`);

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
  console.log(asJson ? JSON.stringify(report, null, 2) : printable(lines.join('\n')));
}
