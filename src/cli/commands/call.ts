// What the commands share: their flags, and the engine's life.
import { Option, type Command } from 'commander';
import { OPTIONS, flagOf, parseOptions, type OptionName, type Options } from '../../conversion/options.js';
import { InputError, UsageError } from '../../errors.js';
import type { Outcome } from '../../export/job.js';
import { Engine } from '../engine.js';

export type Flags = Record<string, string | boolean | undefined>;

export const TRACK_OPTIONS: OptionName[] = ['videoTrack', 'programme', 'rendition', 'decoder'];
export const SOURCE_OPTIONS: OptionName[] = [
  'from',
  'matrix',
  'primaries',
  'range',
  'siting',
  'rotation',
  'dolbyVision',
];
export const LIGHT_OPTIONS: OptionName[] = [
  'to',
  'peak',
  'sourcePeak',
  'highlights',
  'sdrCurve',
  'sourceWhite',
  'gammaFormula',
  'superWhite',
  'outPrimaries',
];

const VALUE_NAMES: Partial<Record<OptionName, string>> = { bitrate: 'rate', fit: 'size', crop: 'area' };

/** `ownHelp` is for a command in which these options mean something else. */
export function addOptions(command: Command, group: string, names: readonly OptionName[], ownHelp?: string): void {
  for (const name of names) {
    const { choices, accepts, help, isSwitch } = OPTIONS[name];
    if (isSwitch) {
      command.addOption(new Option(flagOf(name), help).helpGroup(group));
      continue;
    }
    const unit = accepts.includes('nits') ? 'nits' : accepts.includes('seconds') ? 'time' : 'n';
    const value = choices ? 'name' : (VALUE_NAMES[name] ?? unit);
    command.addOption(
      new Option(
        `${flagOf(name)} <${typeof choices?.[0] === 'number' ? 'n' : value}>`,
        `${accepts}: ${ownHelp ?? help}`,
      ).helpGroup(group),
    );
  }
}

export function optionsIn(flags: Flags): Options {
  const options = parseOptions(Object.fromEntries(Object.entries(flags).filter(([name]) => name in OPTIONS)), flagOf);
  if ((options.end ?? Infinity) <= (options.start ?? 0)) throw new UsageError('--end must come after --start.');
  return options;
}

export function wholeNumber(flag: string, text: string | boolean, least: number, most = Infinity): number {
  const value = /^\d+$/.test(String(text).trim()) ? Number(text) : NaN;
  if (value >= least && value <= most) return value;
  throw new UsageError(
    `${flag} cannot be "${text}". It takes a whole number ${most < Infinity ? `from ${least} to ${most}` : `of ${least} or more`}.`,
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
  if (interruption) throw new InputError(interruption);
}

export const closeEngine = (): Promise<void> | undefined => running?.close();

export const examples = (...lines: string[]): string => `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
