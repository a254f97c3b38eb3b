// `convert` and `frames`.
import { basename, extname } from 'node:path';
import { Option, type Command } from 'commander';
import { invalidValue, optionNamesFor, type Options } from '../../conversion/options.js';
import { PRESETS } from '../../conversion/presets.js';
import { DEFAULT_STILL_FORMAT, STILL_FORMATS, isStillFormat } from '../../conversion/still-formats.js';
import { parseTime } from '../../conversion/typed-values.js';
import { UsageError } from '../../errors.js';
import type { FramesTask, Selection, Task } from '../../export/job.js';
import { checkEncoding } from '../../export/plan/encoder-choice.js';
import { CONTAINERS, chooseCodec, conflict, incompatible } from '../../export/plan/formats.js';
import { defaultContainer, withPreset } from '../../export/plan/preset.js';
import { DEFAULT_WINDOW, isStreamed } from '../../export/plan/streaming.js';
import { invalidArgument } from '../file-errors.js';
import { itemsOf, runBatch } from './batch.js';
import { addOptions, examples, optionsIn, wholeNumber, type Flags } from './shared.js';

const EXTENSIONS = [...CONTAINERS, ...Object.keys(STILL_FORMATS)].map((name) => `.${name}`).join(', ');

function addShared(command: Command, name: 'convert' | 'frames'): Command {
  command
    .option('--out-dir <folder>', 'treat every path as an input, and write each to this folder under its own name')
    .option('--force', 'overwrite an existing output')
    .option('--verbose', 'print which browser and renderer are used, and the time spent in each stage');
  addOptions(command, optionNamesFor(name));
  const lut = new Option('--lut <file>', 'apply this .cube LUT instead of the built-in conversion');
  return command.addOption(lut.helpGroup('Conversion:'));
}

function stillTask(options: Options, task: Omit<FramesTask, 'kind'>): Task {
  const { label, depths } = STILL_FORMATS[task.format];
  if (options.outDepth && !depths.includes(options.outDepth))
    throw incompatible(
      `${label} supports only ${depths.toReversed().join(' or ')} bits. Use one of those for --out-depth, or write .y4m.`,
    );
  if (options.codec || options.outMatrix || (options.outChroma ?? '444') !== '444')
    throw incompatible(`${label} stores RGB, so --codec, --out-matrix and --out-chroma do not apply. Remove them.`);
  return { kind: 'frames', ...task };
}

/** Players need three segments to start from. */
const windowIn = ({ window }: Flags) =>
  window === undefined ? undefined : window === 'all' ? null : wholeNumber('--window', window, 3);

async function convert(paths: string[], flags: Flags): Promise<void> {
  const given = optionsIn(flags);
  const toPipe = !flags.outDir && paths[1] === '-';
  if (flags.format && !flags.outDir && !toPipe)
    throw conflict(
      "--format applies only with --out-dir, or with - as the output. Remove it: the output's extension sets the format.",
    );
  const format = String(flags.format ?? (toPipe ? 'y4m' : defaultContainer(given))).replace(/^\./, '');
  const items = await itemsOf(paths, flags, `.${format}`);
  const { output } = items[0];
  const extension = (toPipe ? format : extname(output).slice(1)).toLowerCase().replace('mpegts', 'ts');
  if (toPipe && !['y4m', 'ts', 'mp4'].includes(extension))
    throw new UsageError('invalid-option', `Invalid value "${format}" for --format. A pipe supports y4m, ts or mp4.`);
  if (flags.window !== undefined && extension !== 'm3u8')
    throw conflict('--window applies only to .m3u8 output. Remove it.');
  if (given.maxSize && (toPipe || isStillFormat(extension)))
    throw conflict('--max-size applies only to a video file. Remove it, or for a pipe use --bitrate.');
  const isDryRun = Boolean(flags.dryRun);
  if (isStillFormat(extension)) {
    const options = withPreset(given, extension);
    const selection = { at: [options.start ?? 0] };
    const task = stillTask(options, { format: extension, selection, pairs: false, preview: false, bundle: 'single' });
    return runBatch(items, { ...task, isDryRun }, options, flags);
  }
  const container = CONTAINERS.find((name) => name === extension);
  if (!container)
    throw invalidArgument(`Unknown output format for ${output}. Use one of these extensions: ${EXTENSIONS}.`);
  const isFragmented = toPipe && container === 'mp4';
  // Set the default codec for streams here, so that `runBatch` looks for ffmpeg's encoder.
  const streams = isStreamed({ container, isFragmented });
  const options = { ...(streams && !given.preset && ({ codec: 'hevc' } as const)), ...withPreset(given, container) };
  checkEncoding(chooseCodec(container, options), options);
  const playlist = container === 'm3u8' ? { name: basename(output), window: windowIn(flags) } : undefined;
  await runBatch(items, { kind: 'video', container, isFragmented, playlist, isDryRun }, options, flags);
}

function timeInList(text: string): number {
  const time = parseTime(text);
  if (time !== null) return time;
  const message = `Invalid time "${text}" in --at. Expected comma-separated times, in seconds or h:mm:ss.fff.`;
  throw new UsageError('invalid-option', message);
}

function selectionIn({ count, every, interval, at }: Flags): Selection {
  if ([count, every, interval, at].filter((flag) => flag !== undefined).length > 1)
    throw conflict('Use only one of --count, --every, --interval and --at.');
  if (interval !== undefined) {
    const seconds = parseTime(String(interval));
    if (seconds) return { interval: seconds };
    throw invalidValue('--interval', interval, 'seconds or h:mm:ss.fff, above 0');
  }
  if (every !== undefined) return { every: wholeNumber('--every', every, 1) };
  if (at === undefined) return { count: wholeNumber('--count', count ?? '10', 1) };
  return { at: String(at).split(',').map(timeInList) };
}

async function frames(paths: string[], flags: Flags): Promise<void> {
  const options = optionsIn(flags);
  const items = await itemsOf(paths, flags, '');
  if (items[0].output === '-')
    throw invalidArgument('Frames cannot be written to standard output. Name a folder or a .zip file.');
  const bundle = !flags.outDir && /\.zip$/i.test(items[0].output) ? 'zip' : 'folder';
  const task = stillTask(options, {
    format: DEFAULT_STILL_FORMAT,
    selection: selectionIn(flags),
    pairs: Boolean(flags.pairs),
    preview: Boolean(flags.preview),
    bundle,
  });
  await runBatch(items, task, options, flags);
}

const PRESETS_HELP = `\nPresets:\n${Object.entries(PRESETS)
  .map(([name, { purpose }]) => `  ${name.padEnd(10)}${purpose}\n`)
  .join('')}  Without --to, phone, edit and web turn HLG into PQ, and PQ into HLG.\n`;

export function addConvert(program: Command): void {
  const video = program
    .command('convert')
    .summary('convert a clip, or one frame of it')
    .description(
      `Convert a clip, or one frame of it as an image. The extension of OUTPUT sets the format: ${EXTENSIONS}. INPUT may be an http or https URL. "-" is standard input or output.`,
    )
    .usage('INPUT OUTPUT [options]\n       nitshift convert INPUT... --out-dir FOLDER [options]')
    .argument('<paths...>')
    .option(
      '--format <extension>',
      'output format with --out-dir (default: from the preset, otherwise mp4, or mov for ProRes), or on standard output: y4m, ts, mp4 (default: y4m)',
    )
    .option('--window <n>', `number of segments in a live .m3u8 playlist, or all (default: ${DEFAULT_WINDOW})`)
    .option('--dry-run', 'print what would be copied, re-encoded or left out, without writing anything');
  addShared(video, 'convert')
    .action(convert)
    .addHelpText(
      'after',
      PRESETS_HELP +
        examples(
          'nitshift convert phone.mov phone-pq.mp4 --preset phone',
          'nitshift convert master.mov broadcast.mov --to hlg --source-peak measure',
          'nitshift convert *.mov --out-dir to-send --preset anywhere',
          'nitshift convert master.mxf - --to sdr | ffplay -',
          'nitshift convert https://example.com/hlg.m3u8 live/pq.m3u8',
        ),
    );

  const stills = program
    .command('frames')
    .summary('export sampled frames as PNG')
    .description('Export frames as 16-bit PNG files, with a JSON manifest, to a folder or a .zip file.')
    .usage('INPUT FOLDER|FILE.zip [options]')
    .argument('<paths...>')
    .option('--count <n>', 'this many, evenly spaced (default: 10)')
    .option('--every <n>', 'every nth frame')
    .option('--interval <time>', 'one frame per interval')
    .option('--at <times>', 'the frames at these times, comma-separated')
    .option('--pairs', 'also write the source frame for each output frame')
    .option('--preview', 'write 8-bit sRGB, mapped by --sdr-curve');
  addShared(stills, 'frames')
    .action(frames)
    .addHelpText(
      'after',
      examples('nitshift frames clip.mov stills', 'nitshift frames clip.mov stills.zip --at 0,1.5,0:01:02 --pairs'),
    );
}
