import type { Command } from 'commander';
import { isHdr } from '../../color/transfers.js';
import { OPTIONS, optionNamesFor, type OptionName } from '../../conversion/options.js';
import { uniqueWarnings, warningFields, type Diagnostic, type Warn } from '../../errors.js';
import type { Differences } from '../../export/job.js';
import { uprightSize } from '../../picture/orientation.js';
import { formatNits, formatSize, formatTime, label, plural } from '../../wording.js';
import { invalidArgument } from '../file-errors.js';
import { clipInput } from '../inputs.js';
import { expandToOne } from '../patterns.js';
import { printReport, warnOnce, type ReportRow } from '../terminal.js';
import { addOptions, examples, optionsIn, runOneJob, type Flags } from './shared.js';

const rounded = (value: number) => Number(value.toFixed(3));

const figuresOf = ({ mean, p99, max, worstFrame }: Differences) => ({
  mean: rounded(mean),
  p99: rounded(p99),
  max: rounded(max),
  worstFrame: { time: Number(worstFrame.time.toFixed(6)), mean: rounded(worstFrame.mean) },
});

const describe = ({ mean, p99, max, worstFrame }: Differences) =>
  `mean ${mean.toFixed(2)}, 99% ${p99.toFixed(2)}, max ${max.toFixed(2)}; the worst frame is at ${formatTime(worstFrame.time)}, with a mean of ${worstFrame.mean.toFixed(2)}`;

async function compare(a: string, b: string, flags: Flags): Promise<void> {
  const options = optionsIn(flags);
  if (a === '-' && b === '-') throw invalidArgument('Only one of the two clips can come from standard input.');
  const input = await clipInput(await expandToOne(a));
  const other = await clipInput(await expandToOne(b));
  const warnings: Diagnostic[] = [];
  const print = warnOnce();
  const warn: Warn = (warning) => {
    warnings.push(warning);
    print(warning);
  };
  const { comparison, frames } = await runOneJob(flags, { task: { kind: 'compare' }, input, other, options, warn });
  const { conversion, size: storedSize, fromLight, fromFormulas } = comparison!;
  const { source, target, secondSignal, peakNits, rotation, sdrCurve } = conversion;
  const size = uprightSize(storedSize, { rotation });
  const report = {
    frames,
    ...size,
    a: source,
    b: secondSignal,
    peak: peakNits,
    deltaE: figuresOf(fromLight),
    deltaEFromFormulas: fromFormulas && figuresOf(fromFormulas),
    ...warningFields(uniqueWarnings(warnings)),
  };
  const curve = !isHdr(target) && isHdr(source) ? `, by --sdr-curve ${sdrCurve}` : '';
  const transfers = `A is ${label(source.transfer)} and B is ${label(target.transfer)}`;
  const rows: ReportRow[] = [
    ['Compared', `${plural(frames, 'frame')} of ${formatSize(size)}, ${transfers}`],
    ['Display', `${formatNits(peakNits)} nits for HLG; SDR white at 203 nits`],
    ['ΔE ITP', describe(fromLight)],
  ];
  if (fromFormulas) {
    rows.push(['', `This includes the intended change from tone and gamut mapping${curve}. Excluding that:`]);
    rows.push(['Error only', describe(fromFormulas)]);
  }
  printReport(Boolean(flags.json), report, rows);
}

export function addCompare(program: Command): void {
  const command = program
    .command('compare')
    .summary('measure the colour difference between two clips')
    .description(
      'Measure the colour difference (ΔE ITP) between two clips, such as a source and a conversion of it. A difference of 1 is just noticeable.',
    )
    .argument('<a>', 'the reference')
    .argument('<b>', 'the clip to check')
    .option('--json', 'print JSON')
    .option('--verbose', 'print which browser and renderer are used')
    .addHelpText(
      'after',
      examples(
        'nitshift compare master.mov from-ffmpeg.mp4',
        'nitshift compare phone.mov sent.mp4 --sdr-curve bt2446a --json',
      ),
    )
    .action(compare);
  const isFormula = (name: OptionName) => OPTIONS[name].group === 'Conversion';
  const describeB = (text: string) => text.replace(/^output/, "B's").replace(/\(default: .*/, '(default: as tagged)');
  const optionsOfA = optionNamesFor('compare').filter((name) => !isFormula(name));
  addOptions(command, optionsOfA, 'How to read A');
  addOptions(command, optionNamesFor('compare-b'), 'How to read B', describeB);
  addOptions(command, optionNamesFor('compare').filter(isFormula), 'The display, and the reference conversion of A');
}
