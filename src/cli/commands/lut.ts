import type { Command } from 'commander';
import { resolveConversion } from '../../conversion/conversion.js';
import { OPTIONS, optionNamesFor } from '../../conversion/options.js';
import { NO_TAGS } from '../../conversion/tags.js';
import { UsageError } from '../../errors.js';
import { describeError, makeLutFile } from '../../export/jobs/lut.js';
import { LUT_SIZES } from '../../lut/lut.js';
import { fileOutput } from '../outputs.js';
import { say } from '../terminal.js';
import { addOptions, examples, optionsIn, wholeNumber, type Flags } from './call.js';

async function lut(path: string, flags: Flags): Promise<void> {
  const options = optionsIn(flags);
  if (!/\.cube$/i.test(path)) throw new UsageError(`The LUT's name must end in .cube, and ${path} does not.`);
  if (!options.from) throw new UsageError('A LUT has no clip to tell its input. Give --from pq, hlg or sdr.');
  if (options.sourcePeak === 'measure')
    throw new UsageError('A LUT has no clip to measure. Run nitshift analyze, and give --source-peak its figure.');
  const forBt709Box = flags.deviceMatrix !== undefined;
  if (forBt709Box && OPTIONS.matrix.parse(String(flags.deviceMatrix)) !== 'bt709') {
    throw new UsageError(
      `--device-matrix cannot be "${flags.deviceMatrix}". It takes bt709; leave it out for a device that uses the signal's own matrix.`,
    );
  }
  const size = wholeNumber('--size', flags.size ?? String(LUT_SIZES.usual), LUT_SIZES.least, LUT_SIZES.most);
  const conversion = resolveConversion({ tags: NO_TAGS, depth: 10, chroma: '444', rotation: 0 }, options);

  const output = await fileOutput(path, { force: Boolean(flags.force), inputs: [] });
  try {
    const { text, error, notes } = makeLutFile(conversion, { size, range: options.lutRange ?? 'nominal', forBt709Box });
    await output.write(null, 0, Buffer.from(text));
    await output.commit();
    for (const note of notes) say(note);
    say(`Wrote ${path}. Its interpolation error in ΔE ITP (1 is just noticeable): ${describeError(error)}.`);
  } finally {
    await output.discard();
  }
}

export function addLut(program: Command): void {
  const command = program
    .command('lut')
    .description('write a conversion as a 3D LUT (needs no browser)')
    .argument('<output.cube>')
    .option('--size <n>', `points a side, ${LUT_SIZES.least} to ${LUT_SIZES.most} (default: ${LUT_SIZES.usual})`)
    .option('--device-matrix <name>', 'bt709: compensate for a LUT box that assumes that matrix')
    .option('--force', 'replace an output that exists')
    .addHelpText(
      'after',
      examples(
        'nitshift lut hlg-to-pq.cube --from hlg',
        'nitshift lut box.cube --from pq --source-peak 4000 --size 65 --lut-range extended --device-matrix bt709',
      ),
    )
    .action(lut);
  addOptions(command, optionNamesFor('lut'));
}
