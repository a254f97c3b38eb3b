// What the commands share: their flags, and the engine's life.
import { Option, type Command } from 'commander';
import { OPTIONS, flagOf, parseOptions, type OptionName, type Options } from '../../conversion/options.js';
import { UsageError, inputError } from '../../errors.js';
import type { Outcome } from '../../export/job.js';
import { Engine } from '../engine.js';

export type Flags = Record<string, string | boolean | undefined>;

/** `heading` and `byDefault` replace the table's, for a command in which these options mean something else. */
export function addOptions(command: Command, names: readonly OptionName[], heading?: string, byDefault?: string): void {
  for (const name of names) {
    const { valueName, accepts, help, group, byDefault: ownDefault } = OPTIONS[name];
    const flag = valueName ? `${flagOf(name)} <${valueName}>` : flagOf(name);
    const ending = (byDefault ?? ownDefault) ? ` (default: ${byDefault ?? ownDefault})` : '';
    const description = valueName ? `${help}: ${accepts}${ending}` : help;
    command.addOption(new Option(flag, description).helpGroup(`${heading ?? group}:`));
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
  throw new UsageError(
    'invalid-option',
    `Invalid value "${text}" for ${flag}. Expected a whole number ${max < Infinity ? `from ${min} to ${max}` : `of ${min} or more`}.`,
  );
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

/** Returns whether there is a recording, which then ends as a whole file. */
export const finishRecording = (): boolean => running?.finish() ?? false;

/** A live input that was lost has still given what it had. */
export function checkEnded({ interruption }: Outcome): void {
  if (interruption) throw inputError(interruption);
}

export const closeEngine = (): Promise<void> | undefined => running?.close();

export const examples = (...lines: string[]): string => `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
