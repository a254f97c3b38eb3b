// Flag parsing and the engine's lifecycle, shared by all commands.
import { Option, type Command } from 'commander';
import {
  OPTIONS,
  flagOf,
  invalidValue,
  parseOptions,
  type OptionName,
  type Options,
} from '../../conversion/options.js';
import { UsageError, inputError } from '../../errors.js';
import type { Outcome } from '../../export/job.js';
import { Engine, type JobRequest } from '../engine.js';

export type Flags = Record<string, string | boolean | undefined>;

/** `heading` and `byDefault` replace the table's, for a command in which these options mean something else. */
export function addOptions(
  command: Command,
  names: readonly OptionName[],
  heading?: string,
  reword = (text: string) => text,
): void {
  for (const name of names) {
    const { valueName, accepts, help, group, byDefault } = OPTIONS[name];
    const flag = valueName ? `${flagOf(name)} <${valueName}>` : flagOf(name);
    const suffix = byDefault ? ` (default: ${byDefault})` : '';
    const description = valueName ? `${help}: ${accepts}${suffix}` : help;
    command.addOption(new Option(flag, reword(description)).helpGroup(`${heading ?? group}:`));
  }
}

export function optionsIn(flags: Flags): Options {
  const options = parseOptions(Object.fromEntries(Object.entries(flags).filter(([name]) => name in OPTIONS)), flagOf);
  if ((options.end ?? Infinity) <= (options.start ?? 0))
    throw new UsageError('invalid-option', '--end must be later than --start.');
  return options;
}

export function wholeNumber(flag: string, text: string | boolean, min: number, max = Infinity): number {
  const value = /^\d+$/.test(String(text).trim()) ? Number(text) : NaN;
  if (value >= min && value <= max) return value;
  throw invalidValue(flag, text, `a whole number ${max < Infinity ? `from ${min} to ${max}` : `of ${min} or more`}`);
}

let running: Engine | undefined;

export async function withEngine<T>(flags: Flags, work: (engine: Engine) => Promise<T>): Promise<T> {
  const engine = (running = new Engine(Boolean(flags.verbose)));
  try {
    return await work(engine);
  } finally {
    await engine.close();
  }
}

export const runOneJob = (flags: Flags, request: JobRequest): Promise<Outcome> =>
  withEngine(flags, (engine) => engine.withRendererFallback(() => engine.run(request)));

/** Ends a live recording as a complete file. Returns false if there is none. */
export const finishRecording = (): boolean => running?.finish() ?? false;

/** Throws if a live input was lost. Call it after the partial output has been kept. */
export function throwIfInterrupted({ interruption }: Outcome): void {
  if (interruption) throw inputError(interruption);
}

export const closeEngine = (): Promise<void> | undefined => running?.close();

export const examples = (...lines: string[]): string => `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
