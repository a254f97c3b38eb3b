import type { Command } from 'commander';
import { resolveWithoutClip } from '../../conversion/conversion.js';
import { ignoredLightOptions } from '../../conversion/describe-light.js';
import { OPTIONS, invalidValue, optionNamesFor } from '../../conversion/options.js';
import { followsScene } from '../../conversion/pipeline.js';
import { UsageError } from '../../errors.js';
import { describeError, makeLutFile } from '../../export/jobs/lut.js';
import { LUT_SIZES } from '../../lut/lut.js';
import { invalidArgument } from '../file-errors.js';
import { fileOutput } from '../outputs.js';
import { say, warn } from '../terminal.js';
import { addOptions, examples, optionsIn, wholeNumber, type Flags } from './shared.js';

async function lut(path: string, flags: Flags): Promise<void> {
  const options = optionsIn(flags);
  if (!/\.cube$/i.test(path)) throw invalidArgument(`The output ${path} must have the extension .cube.`);
  if (!options.from)
    throw new UsageError(
      'missing-option',
      `The LUT's input transfer function is missing. Use --from with ${OPTIONS.from.accepts}.`,
    );
  if (options.sourcePeak === 'measure')
    throw new UsageError(
      'invalid-option',
      '--source-peak measure needs a clip. Run nitshift analyze on the clip, and give its robust peak as --source-peak.',
    );
  const forBt709Box = flags.deviceMatrix !== undefined;
  const expected = "bt709. Omit it if the device uses the signal's own matrix";
  if (forBt709Box && OPTIONS.matrix.parse(String(flags.deviceMatrix)) !== 'bt709')
    throw invalidValue('--device-matrix', flags.deviceMatrix, expected);
  const size = wholeNumber('--size', flags.size ?? String(LUT_SIZES.byDefault), LUT_SIZES.min, LUT_SIZES.max);
  const conversion = resolveWithoutClip(options);
  if (followsScene(conversion))
    throw new UsageError(
      'invalid-option',
      "A LUT cannot follow the scene, so --sdr-curve adaptive cannot be written as one. Use bt2446a or bt2390. For one frame's adaptive curve, open the clip in the page (nitshift serve) and choose Export LUT.",
    );

  const output = await fileOutput(path, { force: Boolean(flags.force), inputs: [] });
  try {
    const range = options.lutRange ?? 'nominal';
    const { text, error, warnings } = makeLutFile(conversion, { size, range, forBt709Box });
    await output.write(null, 0, Buffer.from(text));
    await output.commit();
    [...ignoredLightOptions(conversion, options), ...warnings].forEach(warn);
    say(`Wrote ${path}. Its interpolation error in ΔE ITP (1 is just noticeable): ${describeError(error)}.`);
  } finally {
    await output.discard();
  }
}

/** A LUT has no input clip, so there are no tags to default to, and nothing to measure. */
const withoutClip = (help: string) =>
  help
    .replace(/(?<=^input transfer.*)default: as tagged/, 'required')
    .replace(/as tagged[^)]*/, 'bt2020, or bt709 for SDR')
    .replace('adaptive, ', '')
    .replace(', or as the preset says', '')
    .replace(', or measure (default: from its metadata)', ' (default: 1000)');

export function addLut(program: Command): void {
  const command = program
    .command('lut')
    .description('write a conversion as a 3D LUT (needs no browser)')
    .argument('<output.cube>')
    .option('--size <n>', `points per axis, ${LUT_SIZES.min} to ${LUT_SIZES.max} (default: ${LUT_SIZES.byDefault})`)
    .option('--device-matrix <name>', 'compensate for a LUT box that always assumes this matrix: bt709')
    .option('--force', 'overwrite an existing output')
    .addHelpText(
      'after',
      examples(
        'nitshift lut hlg-to-pq.cube --from hlg',
        'nitshift lut box.cube --from pq --source-peak 4000 --size 65 --lut-range extended --device-matrix bt709',
      ),
    )
    .action(lut);
  addOptions(command, optionNamesFor('lut'), undefined, withoutClip);
}
