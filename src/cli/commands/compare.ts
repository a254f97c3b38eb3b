import type { Command } from 'commander';
import { isHdr } from '../../color/transfers.js';
import { OPTIONS, optionNamesFor, type OptionName } from '../../conversion/options.js';
import { UsageError } from '../../errors.js';
import type { Differences } from '../../export/job.js';
import { uprightSize } from '../../picture/orientation.js';
import { formatNits, formatSize, formatTime, label, plural } from '../../wording.js';
import { clipInput } from '../inputs.js';
import { expandToOne } from '../patterns.js';
import { printReport, sayOnce } from '../terminal.js';
import { addOptions, examples, optionsIn, withEngine, type Flags } from './call.js';

const rounded = (value: number) => Number(value.toFixed(3));

const figuresOf = ({ mean, p99, max, worstFrame }: Differences) => ({
  mean: rounded(mean),
  p99: rounded(p99),
  max: rounded(max),
  worstFrame: { time: Number(worstFrame.time.toFixed(6)), mean: rounded(worstFrame.mean) },
});

const inWords = ({ mean, p99, max, worstFrame }: Differences) =>
  `mean ${mean.toFixed(2)}, 99% ${p99.toFixed(2)}, max ${max.toFixed(2)}; the worst frame is at ${formatTime(worstFrame.time)}, with a mean of ${worstFrame.mean.toFixed(2)}`;

async function compare(a: string, b: string, flags: Flags): Promise<void> {
  const options = optionsIn(flags);
  if (a === '-' && b === '-') throw new UsageError('Only one of the two can be standard input.');
  const [input, other] = [await clipInput(await expandToOne(a)), await clipInput(await expandToOne(b))];
  const [notes, say] = [new Set<string>(), sayOnce()];
  const note = (text: string) => void (notes.add(text), say(text));
  const { comparison, frames } = await withEngine(flags, (engine) =>
    engine.onSoundRenderer(() => engine.run({ task: { kind: 'compare' }, input, other, options, note })),
  );
  const { conversion, fromLight, fromFormulas } = comparison!;
  const { source, target, secondSignal, peakNits, rotation, sdrCurve } = conversion;
  const size = uprightSize(comparison!.size, { rotation, flip: false });
  const report = {
    frames,
    ...size,
    a: source,
    b: secondSignal,
    peak: peakNits,
    deltaE: figuresOf(fromLight),
    deltaEFromFormulas: fromFormulas && figuresOf(fromFormulas),
    notes: [...notes],
  };
  const curve = !isHdr(target) && isHdr(source) ? `, by --sdr-curve ${sdrCurve}` : '';
  printReport(Boolean(flags.json), report, [
    [
      'Compared',
      `${plural(frames, 'frame')} of ${formatSize(size)}, ${label(source.transfer)} with ${label(target.transfer)}`,
    ],
    ['Display', `${formatNits(peakNits)} nits for HLG, and white at 203 for SDR`],
    ['ΔE ITP', inWords(fromLight)],
    ...(fromFormulas
      ? [
          ['', `That includes what is lost in fitting A's light into B's signal${curve}. Without it:`] as const,
          ['From formulas', inWords(fromFormulas)] as const,
        ]
      : []),
  ]);
}

export function addCompare(program: Command): void {
  const command = program
    .command('compare')
    .summary("measure how far one clip's light is from another's")
    .description(
      "Measure ΔE ITP between two clips' light, such as a source and any tool's conversion of it. 1 is just noticeable.",
    )
    .argument('<a>', 'the reference')
    .argument('<b>', 'the clip to judge')
    .option('--json', 'print JSON')
    .option('--verbose', 'name the browser and the renderer')
    .addHelpText(
      'after',
      examples(
        'nitshift compare master.mov from-ffmpeg.mp4',
        'nitshift compare phone.mov sent.mp4 --sdr-curve bt2446a --json',
      ),
    )
    .action(compare);
  const isFormula = (name: OptionName) => OPTIONS[name].group === 'Conversion';
  const optionsOfA = optionNamesFor('compare').filter((name) => !isFormula(name));
  addOptions(command, optionsOfA, 'How to read A');
  addOptions(command, optionNamesFor('compare-b'), 'How to read B', 'as tagged');
  addOptions(command, optionNamesFor('compare').filter(isFormula), 'The display, and the reference conversion of A');
}
