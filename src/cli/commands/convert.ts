// `convert` and `frames`.
import { extname } from 'node:path';
import { Option, type Command } from 'commander';
import type { Options } from '../../conversion/options.js';
import { PRESETS } from '../../conversion/presets.js';
import { parseTime } from '../../conversion/typed-values.js';
import { UsageError } from '../../errors.js';
import type { FramesTask, Selection, Task } from '../../export/job.js';
import { checkEncoding } from '../../export/plan/encoder-choice.js';
import { CONTAINERS, chooseCodec } from '../../export/plan/formats.js';
import { usualContainer, withPreset } from '../../export/plan/preset.js';
import { itemsOf, runBatch } from './batch.js';
import {
  LIGHT_OPTIONS,
  SOURCE_OPTIONS,
  TRACK_OPTIONS,
  addOptions,
  examples,
  optionsIn,
  wholeNumber,
  type Flags,
} from './call.js';

function addShared(command: Command): Command {
  command
    .option('--out-dir <folder>', 'take every path as an input, and write each to this folder under its own name')
    .option('--force', 'replace an output that exists')
    .option('--verbose', 'name the browser and the renderer, and say where the time went');
  addOptions(command, 'Conversion:', LIGHT_OPTIONS);
  command.addOption(
    new Option('--lut <file>', 'a .cube file to apply in place of the formulas').helpGroup('Conversion:'),
  );
  addOptions(command, 'Conversion:', ['lutRange']);
  addOptions(command, 'Input:', [...SOURCE_OPTIONS, 'start', 'end', ...TRACK_OPTIONS]);
  addOptions(command, 'Output:', ['fit', 'crop', 'outRange', 'outDepth', 'dither', 'outMatrix', 'outChroma']);
  return command;
}

function pngTask(options: Options, task: Omit<FramesTask, 'kind'>): Task {
  if (options.outDepth === 10 || options.outDepth === 12)
    throw new UsageError('PNG holds 8 or 16 bits. Use one of those, or Y4M.');
  if (options.codec || options.outMatrix || (options.outChroma ?? '444') !== '444') {
    throw new UsageError("PNG holds R'G'B', so --codec, --out-matrix and --out-chroma do not apply to it.");
  }
  return { kind: 'frames', ...task };
}

async function convert(paths: string[], flags: Flags): Promise<void> {
  const given = optionsIn(flags);
  if (flags.format && !flags.outDir)
    throw new UsageError("--format goes with --out-dir. Otherwise the output's extension gives the format.");
  const format = String(flags.format ?? usualContainer(given)).replace(/^\./, '');
  const items = await itemsOf(paths, flags, `.${format}`);
  const { output } = items[0];
  const ending = output === '-' ? 'y4m' : extname(output).slice(1).toLowerCase();
  const container = CONTAINERS.find((name) => name === ending);
  if (!container && ending !== 'png')
    throw new UsageError(`Cannot tell the format of ${output}. End it in .mp4, .webm, .mkv, .mov, .y4m or .png.`);
  const options = withPreset(given, container ?? 'png');
  if (container) checkEncoding(chooseCodec(container, options), options);
  const still = { selection: { at: [options.start ?? 0] }, pairs: false, preview: false, bundle: 'single' } as const;
  const task: Task = container ? { kind: 'video', container } : pngTask(options, still);
  await runBatch(items, { ...task, isDryRun: Boolean(flags.dryRun) }, options, flags);
}

function selectionIn({ count, every, at }: Flags): Selection {
  if ([count, every, at].filter((flag) => flag !== undefined).length > 1)
    throw new UsageError('Use only one of --count, --every and --at.');
  if (every !== undefined) return { every: wholeNumber('--every', every, 1) };
  if (at === undefined) return { count: wholeNumber('--count', count ?? '10', 1) };
  return {
    at: String(at)
      .split(',')
      .map((text) => {
        const time = parseTime(text);
        if (time === null)
          throw new UsageError(`--at cannot hold "${text}". It takes seconds or h:mm:ss.fff, with commas between.`);
        return time;
      }),
  };
}

async function frames(paths: string[], flags: Flags): Promise<void> {
  const options = optionsIn(flags);
  const items = await itemsOf(paths, flags, '');
  if (items[0].output === '-') throw new UsageError('Frames go to a folder or a .zip file, not to standard output.');
  const bundle = !flags.outDir && /\.zip$/i.test(items[0].output) ? 'zip' : 'folder';
  const task = pngTask(options, {
    selection: selectionIn(flags),
    pairs: Boolean(flags.pairs),
    preview: Boolean(flags.preview),
    bundle,
  });
  await runBatch(items, task, options, flags);
}

const PRESETS_HELP = `\nPresets:\n${Object.entries(PRESETS)
  .map(([name, { purpose }]) => `  ${name.padEnd(10)}${purpose}\n`)
  .join('')}`;

export function addConvert(program: Command): void {
  const video = program
    .command('convert')
    .summary('convert a clip, or one frame of it')
    .description(
      'Convert a clip to .mp4, .webm, .mkv, .mov or .y4m, or one frame to .png. "-" is Y4M on standard input or output.',
    )
    .usage('INPUT OUTPUT [options]\n       nitshift convert INPUT... --out-dir FOLDER [options]')
    .argument('<paths...>');
  addOptions(video, 'Options:', ['preset']);
  video
    .option(
      '--format <extension>',
      "with --out-dir, the outputs' format (default: the preset's; mp4, or mov for ProRes)",
    )
    .option('--dry-run', 'print what would be copied, re-encoded and left out, and write nothing');
  addOptions(addShared(video), 'Output:', [
    'codec',
    'quality',
    'bitrate',
    'encoder',
    'lowDelay',
    'audio',
    'audioChannels',
    'audioTracks',
    'keepLocation',
  ]);
  video
    .action(convert)
    .addHelpText(
      'after',
      PRESETS_HELP +
        examples(
          'nitshift convert phone.mov phone-pq.mp4 --preset phone',
          'nitshift convert master.mov broadcast.mov --to hlg --source-peak measure',
          'nitshift convert *.mov --out-dir to-send --preset anywhere',
          'nitshift convert master.mxf - --to sdr | ffplay -',
        ),
    );

  const stills = program
    .command('frames')
    .summary('export sampled frames as PNG')
    .description('Export frames as upright 16-bit PNG files, with a manifest, to a folder or a .zip file.')
    .usage('INPUT FOLDER|FILE.zip [options]')
    .argument('<paths...>')
    .option('--count <n>', 'this many, evenly spaced (default: 10)')
    .option('--every <n>', 'every nth frame')
    .option('--at <times>', 'the frames at these times, with commas between')
    .option('--pairs', "write the source's frame beside each")
    .option('--preview', 'write 8-bit sRGB, mapped by --sdr-curve');
  addShared(stills)
    .action(frames)
    .addHelpText(
      'after',
      examples('nitshift frames clip.mov stills', 'nitshift frames clip.mov stills.zip --at 0,1.5,0:01:02 --pairs'),
    );
}
