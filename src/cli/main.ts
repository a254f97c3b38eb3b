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
import { flushStandardOutput, watchStandardOutput } from './standard-output.js';
import { removeTemporaries } from './temporaries.js';
import { clearBar, say, sayError } from './terminal.js';

const CLOSE_TIMEOUT_MS = 3000;
/** npx forwards Ctrl-C, which the terminal has already sent to us, so one key press can arrive twice. */
const DUPLICATE_SIGNAL_MS = 500;

const program = new Command('nitshift')
  .description('Exact conversion between PQ, HLG and SDR video (ITU-R BT.2100).')
  .version(version)
  .showHelpAfterError('Run with --help for usage.')
  .configureOutput({
    outputError: (text) =>
      say(
        ...text
          .trimEnd()
          .replace(/^error:/, 'nitshift: [invalid-argument]')
          .split(/\n(?=\(Did you mean)/),
      ),
  })
  .exitOverride()
  .addHelpText(
    'after',
    `${examples('nitshift', 'nitshift probe clip.mov', 'nitshift convert clip.mov converted.mp4 --preset phone', 'nitshift convert --help')}\n\nExit status: 0 success, 1 error, 2 invalid arguments.`,
  );
for (const add of [addServe, addInspect, addConvert, addCompare, addLut, addDoctor]) add(program);

function argumentsToParse(): string[] {
  // Treat a file name that starts with a dash as a file, not as unknown short options.
  const isDashedFile = (arg: string) =>
    /^-(?![hV]$)[^-]/.test(arg) && (/\.[a-z]\w{1,3}$/i.test(arg) || existsSync(arg));
  const args = process.argv.slice(2).map((arg) => (isDashedFile(arg) ? `./${arg}` : arg));
  return args.length === 0 || /^--(port|no-open)/.test(args[0]) ? ['serve', ...args] : args;
}

let interrupted = false;
let finishingSince: number | undefined;
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  process.on(signal, () => {
    if (finishingSince === undefined && !interrupted && finishRecording()) {
      finishingSince = performance.now();
      return say('Finishing the recording. Press Ctrl-C again to discard it.');
    }
    if (performance.now() - (finishingSince ?? -Infinity) < DUPLICATE_SIGNAL_MS) return;
    const exit = () => process.exit(128 + constants.signals[signal]);
    if (interrupted) exit();
    interrupted = true;
    clearBar();
    // A browser that would not close is killed on exit.
    setTimeout(exit, CLOSE_TIMEOUT_MS);
    void Promise.resolve(closeEngine()).then(exit);
  });
}
process.on('exit', removeTemporaries);
watchStandardOutput();
// There is nowhere to report this.
process.stderr.on('error', () => {});

function statusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  sayError(hasCode(error) ? error : withPrefix('Unexpected error', diagnosticOf(error)));
  return error instanceof UsageError ? 2 : 1;
}

const runStatus = await program.parseAsync(argumentsToParse(), { from: 'user' }).then(
  () => 0,
  (error) => (interrupted ? new Promise<never>(() => {}) : statusOf(error)),
);
const status = await flushStandardOutput().then(
  () => runStatus,
  (error) => runStatus || statusOf(error),
);
// Standard input may still be open, so exit explicitly once the output is flushed.
process.stderr.write('', () => process.exit(status));
