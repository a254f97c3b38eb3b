#!/usr/bin/env node
import { existsSync } from 'node:fs';
import { constants } from 'node:os';
import { Command, CommanderError } from 'commander';
import { version } from '../../package.json';
import { UsageError, diagnosticOf, hasCode, withPrefix } from '../errors.js';
import { closeEngine, examples, finishRecording } from './commands/shared.js';
import { addCompare } from './commands/compare.js';
import { addConvert } from './commands/convert.js';
import { addInspect } from './commands/inspect.js';
import { addLut } from './commands/lut.js';
import { addDoctor, addServe } from './commands/serve.js';
import { removeTemporaries } from './temporaries.js';
import { clearBar, say, sayError } from './terminal.js';

const CLOSING_MS = 3000;
/** npx passes on the Ctrl-C that the terminal has sent already. */
const ECHO_MS = 500;

const program = new Command('nitshift')
  .description('Exact conversion between PQ, HLG and SDR video (ITU-R BT.2100).')
  .version(version)
  .showHelpAfterError('Run with --help for usage.')
  .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'nitshift: [invalid-argument]')) })
  .exitOverride()
  .addHelpText(
    'after',
    `${examples('nitshift', 'nitshift probe clip.mov', 'nitshift convert clip.mov converted.mp4 --preset phone', 'nitshift convert --help')}\n\nExit status: 0 success, 1 error, 2 invalid arguments.`,
  );
for (const add of [addServe, addInspect, addConvert, addCompare, addLut, addDoctor]) add(program);

function argumentsToParse(): string[] {
  // A file whose name starts with a dash is a file, not a run of options that do not exist.
  const isDashedFile = (word: string) =>
    /^-(?![hV]$)[^-]/.test(word) && (/\.[a-z]\w{1,3}$/i.test(word) || existsSync(word));
  const words = process.argv.slice(2).map((word) => (isDashedFile(word) ? `./${word}` : word));
  return words.length === 0 || /^--(port|no-open)/.test(words[0]) ? ['serve', ...words] : words;
}

let interrupted = false;
let finishingSince: number | undefined;
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  process.on(signal, () => {
    if (finishingSince === undefined && !interrupted && finishRecording()) {
      finishingSince = performance.now();
      return say('Finishing the recording. Press Ctrl-C again to discard it.');
    }
    if (performance.now() - (finishingSince ?? -Infinity) < ECHO_MS) return;
    const exit = () => process.exit(128 + constants.signals[signal]);
    if (interrupted) exit();
    interrupted = true;
    clearBar();
    // A browser that would not close is killed on exit.
    setTimeout(exit, CLOSING_MS);
    void Promise.resolve(closeEngine()).then(exit);
  });
}
process.on('exit', removeTemporaries);
// A closed pipe is reported by the write that meets it.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

function statusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  sayError(hasCode(error) ? error : withPrefix('Unexpected error', diagnosticOf(error)));
  return error instanceof UsageError ? 2 : 1;
}

const status = await program.parseAsync(argumentsToParse(), { from: 'user' }).then(
  () => 0,
  (error) => (interrupted ? new Promise<never>(() => {}) : statusOf(error)),
);
// Standard input may still be open, so the process is ended once its output has gone out.
process.stdout.write('', () => process.stderr.write('', () => process.exit(status)));
