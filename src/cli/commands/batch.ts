// Converts inputs one after another, in one browser.
import { mkdir, stat } from 'node:fs/promises';
import { basename, dirname, join, parse } from 'node:path';
import type { Options } from '../../conversion/options.js';
import { InputError, UsageError, diagnosticOf, warning, withPrefix, type Warn } from '../../errors.js';
import type { Outcome, PlanRow, SystemCodec, Task } from '../../export/job.js';
import { allows } from '../../export/plan/encoder-choice.js';
import { isSystemCodec } from '../../export/plan/formats.js';
import { distinctStems, fittedStem, hlsClaims, stemOf } from '../../export/plan/names.js';
import { checkCubeSize, parseCube } from '../../lut/cube.js';
import { outputOf } from '../../lut/purpose.js';
import { isUrl, nameIn, parseUrl, withoutSecrets } from '../../media/streams/url.js';
import { formatBytes, plural } from '../../wording.js';
import { cannot, invalidArgument } from '../file-errors.js';
import { bytesIn, clipInput, namedInput, type NamedInput } from '../inputs.js';
import {
  checkOwnPlaylist,
  checkReplaceable,
  fileOutput,
  folderOutput,
  standardOutput,
  type Guard,
  type Output,
} from '../outputs.js';
import { expand, expandToOne } from '../patterns.js';
import { findFfmpeg } from '../programs.js';
import { hasEncoder, requireEncoder } from '../system-encoder.js';
import { print, say, sayError, sayLosses, warn, warnOnce } from '../terminal.js';
import { throwIfInterrupted, withEngine, type Flags } from './shared.js';

interface Item {
  readonly input: string;
  readonly output: string;
}

function inputStem(input: string, extension: string): string {
  if (input === '-') return 'stdin';
  return isUrl(input) ? stemOf(nameIn(parseUrl(input))) : fittedStem(parse(input).name, extension);
}

/** Either INPUT OUTPUT, or with --out-dir any number of inputs, whose outputs keep their name and get `extension`. */
export async function itemsOf(paths: string[], { outDir }: Flags, extension: string): Promise<Item[]> {
  if (typeof outDir === 'string') {
    const inputs = (await Promise.all(paths.map(expand))).flat();
    const stems = distinctStems(
      inputs.map((input) => inputStem(input, extension)),
      (stem) => (extension.toLowerCase() === '.m3u8' ? hlsClaims(stem + extension) : [stem]),
    );
    return inputs.map((input, i) => ({ input, output: join(outDir, stems[i] + extension) }));
  }
  if (paths.length !== 2)
    throw invalidArgument('Expected one input and one output, or any number of inputs with --out-dir.');
  if (isUrl(paths[1]))
    throw invalidArgument(
      'The output cannot be a URL. Pipe it to ffmpeg instead: nitshift convert INPUT - --format ts | ffmpeg -i - -c copy -f mpegts URL',
    );
  return [{ input: await expandToOne(paths[0], 'Name one of them, or use --out-dir.'), output: paths[1] }];
}

/** Returns the options that its header implies too. An invalid LUT stops the run before it starts. */
async function withLut(path: string, options: Options): Promise<{ lut?: NamedInput; options: Options }> {
  const lut = await namedInput(await expandToOne(path));
  if (lut.size === null) throw new UsageError('invalid-option', '--lut needs a file, not a pipe.');
  checkCubeSize(lut.size);
  const { inRange, outRange, commentedRange, purpose, warnings } = parseCube(await bytesIn(lut).read(0, lut.size));
  warnings.forEach(warn);
  if (!options.lutRange && !(inRange && outRange)) {
    const range = commentedRange ? `${commentedRange} range, as its comments say` : 'nominal range';
    const other = commentedRange === 'extended' ? 'nominal' : 'extended';
    warn(warning('lut-range-assumed', `The LUT is read as ${range}. If that is wrong, use --lut-range ${other}.`));
  } else if (options.lutRange === 'nominal' && (inRange || outRange))
    warn(warning('option-ignored', '--lut-range is ignored, because the LUT has VIDEO_RANGE keywords.'));
  // H.264 is always SDR.
  const implied = outputOf(purpose, options.codec === 'h264' ? 'sdr' : options.to);
  return { lut, options: { ...implied, ...options } };
}

/** ffmpeg is required only for `--encoder ffmpeg`. Otherwise the plan reports what is lost without it. */
async function ffmpegFor(task: Task, options: Options): Promise<{ path: string; codecs: SystemCodec[] } | null> {
  if (task.kind !== 'video') return null;
  const codec = isSystemCodec(options.codec) && allows(options, 'ffmpeg') ? options.codec : null;
  if (codec && options.encoder === 'ffmpeg') return { path: await requireEncoder(codec), codecs: [codec] };
  try {
    const path = findFfmpeg();
    return path ? { path, codecs: codec && (await hasEncoder(path, codec)) ? [codec] : [] } : null;
  } catch {
    return null;
  }
}

const displayName = (input: string) => (isUrl(input) ? withoutSecrets(input) : input);

function openOutput(task: Task, path: string, guard: Guard): Promise<Output> | Output {
  if (path === '-') return standardOutput(guard);
  if (task.kind === 'video' && task.container === 'm3u8') return folderOutput(dirname(path), guard, basename(path));
  return (task.kind === 'frames' && task.bundle === 'folder' ? folderOutput : fileOutput)(path, guard);
}

function printPlan({ input, output }: Item, rows: readonly PlanRow[]): void {
  const lines = [
    `${displayName(input)} → ${output}`,
    ...rows.map(({ heading, text, code }) => `${heading.padEnd(12)}${text}${code ? ` [${code}]` : ''}`),
  ];
  print(lines);
}

export async function runBatch(items: Item[], task: Task, given: Options, flags: Flags): Promise<void> {
  const { lut, options } = typeof flags.lut === 'string' ? await withLut(flags.lut, given) : { options: given };
  const ffmpeg = await ffmpegFor(task, options);
  const existing = await Promise.all(items.map(({ input }) => stat(input, { bigint: true }).catch(() => null)));
  const inputs = [...existing, lut?.stats].flatMap((stats) => stats ?? []);
  if (typeof flags.outDir === 'string' && !task.isDryRun)
    await mkdir(flags.outDir, { recursive: true }).catch(cannot('write', flags.outDir));

  let failures = 0;
  await withEngine(flags, async (engine) => {
    const write = async (item: Item, warn: Warn): Promise<Outcome> => {
      const input = await clipInput(item.input);
      const guard = { force: Boolean(flags.force), inputs: [...inputs, ...('stats' in input ? [input.stats] : [])] };
      const program = ffmpeg ? { ...ffmpeg, folder: dirname(item.output) } : undefined;
      const playlist = task.kind === 'video' && task.playlist && { ...task.playlist, name: basename(item.output) };
      const request = { task: playlist ? { ...task, playlist } : task, input, options, lut, warn, ffmpeg: program };
      if (playlist) await checkOwnPlaylist(item.output);
      if (task.isDryRun) {
        if (item.output !== '-') await checkReplaceable(item.output, guard);
        const outcome = await engine.run(request);
        printPlan(item, outcome.plan!);
        return outcome;
      }
      const output = await openOutput(task, item.output, guard);
      try {
        const outcome = await engine.run({ ...request, output });
        await output.commit();
        return outcome;
      } finally {
        await output.discard();
      }
    };
    for (const item of items) {
      const prefix = items.length > 1 ? displayName(item.input) : '';
      try {
        const warn = warnOnce(prefix);
        const outcome = await engine.withRendererFallback(() => write(item, warn));
        if (!task.isDryRun) sayLosses(outcome.losses, prefix);
        const size = outcome.bytes ? ` (${formatBytes(outcome.bytes)})` : '';
        if (item.output !== '-' && !task.isDryRun)
          say(`Wrote ${plural(outcome.frames, 'frame')} to ${item.output}${size}`);
        throwIfInterrupted(outcome);
        if (engine.isFinishing) break;
      } catch (error) {
        if (items.length === 1) throw error;
        failures++;
        sayError(withPrefix(prefix, diagnosticOf(error)));
      }
    }
  });
  if (failures > 0) throw new InputError('batch-failed', `${failures} of ${items.length} inputs failed.`);
}
