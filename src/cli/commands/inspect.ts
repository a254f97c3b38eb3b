// `probe` and `analyze`.
import type { Command } from 'commander';
import { resolveConversion } from '../../conversion/conversion.js';
import { optionNamesFor } from '../../conversion/options.js';
import { InputError, diagnosticOf, uniqueWarnings, warningFields, type Diagnostic } from '../../errors.js';
import { SIDE_DATA, isDynamicMetadata } from '../../media/bitstream/side-data.js';
import { numberFromTime, releasePicture, type ListedFrame } from '../../media/clip/clip.js';
import type { LocalClip } from '../../media/clip/local-clip.js';
import { inventoryRows } from '../../media/metadata/inventory.js';
import { openBytes, openFetched } from '../../media/clip/open-clip.js';
import { DISCONTINUITY_WARNING, CUT_OFF } from '../../media/checks/input-errors.js';
import { label } from '../../wording.js';
import { SystemDecoder } from '../decoding/system-decoder.js';
import { withCookies } from '../fetching.js';
import { bytesIn, checkInputs, clipInput } from '../inputs.js';
import { expandToOne } from '../patterns.js';
import { clearBar, countingProgress, printReport, warn, warnOnce } from '../terminal.js';
import { addOptions, throwIfInterrupted, examples, optionsIn, runOneJob, type Flags } from './shared.js';

const inNits = (nits: number | null) => (nits === null ? null : `${nits} nits`);
const named = (value: string | null) => value && label(value);

async function* framesOfPipe(clip: LocalClip): AsyncGenerator<Pick<ListedFrame, 'time' | 'duration' | 'follows'>> {
  const [frames, seconds] = clip.info.frameRate;
  if (clip.live?.times) {
    for await (const time of clip.live.times()) yield { time, duration: seconds / frames };
    return;
  }
  for await (const frame of clip.frames({ from: 0 })) {
    releasePicture(frame.picture);
    yield frame;
  }
}

const NO_LENGTH = { frames: null, duration: null, isRough: false, discontinuities: false };

/** Without an index, the frame count is estimated from the duration, unless `mustCount` is set. */
async function lengthOf(clip: LocalClip, mustCount: boolean) {
  const { indexed, duration, frameRate } = clip.info;
  const length = { frames: 0, duration: 0, isRough: false, discontinuities: false };
  const timeline = indexed ? await clip.timeline() : null;
  if (timeline) return { ...length, frames: timeline.times.length, duration: timeline.end };
  const estimate = duration && numberFromTime(duration, frameRate);
  if (estimate && !mustCount) return { ...length, frames: estimate, duration, isRough: true };
  const show = countingProgress();
  for await (const frame of clip.list?.(0) ?? framesOfPipe(clip)) {
    length.duration = Math.max(length.duration, frame.time + frame.duration);
    length.discontinuities ||= frame.follows === 'discontinuity';
    show({
      stage: 'counting',
      done: ++length.frames,
      total: estimate && Math.max(estimate, length.frames),
      isRough: true,
    });
  }
  clearBar();
  return length;
}

function conversionWarnings({ info }: LocalClip): readonly Diagnostic[] {
  try {
    return resolveConversion(info, {}).warnings;
  } catch (error) {
    if (error instanceof InputError) return [diagnosticOf(error)];
    throw error;
  }
}

async function probe(path: string, flags: Flags): Promise<void> {
  const input = await clipInput(await expandToOne(path));
  const options = optionsIn(flags);
  const readWarnings: Diagnostic[] = [];
  const listener = { warn: (warning: Diagnostic) => void readWarnings.push(warning) };
  const clip = await ('address' in input
    ? openFetched(input.address, withCookies(), options, listener)
    : openBytes(bytesIn(input), input.name, options, SystemDecoder.for(input, options, warn)?.inProcess(), listener));
  const { arrival, renditions = [], rendition } = clip.info;
  // A live input is read to its end only if it is a pipe and --json asks for an exact count.
  const isEndless = arrival === 'live' && ('address' in input || !flags.json);
  const { frames, duration, isRough, discontinuities } = await (
    isEndless ? Promise.resolve(NO_LENGTH) : lengthOf(clip, Boolean(flags.json))
  ).finally(() => clip.close());
  await checkInputs(input);
  const { container, codec, audio, cutOff, inventory, videoTrack } = clip.info;
  const { width, height, depth, tags, rotation, flip, fieldOrder, pixelAspect, frameRate, sideData } = clip.info;
  const dolbyVisionProfile = clip.info.dolbyVision?.profile ?? null;
  const dynamicMetadata = sideData.filter(isDynamicMetadata);
  const closedCaptions = sideData.includes('captions');
  const chroma = clip.info.monochrome ? '400' : clip.info.chroma;
  const warnings = uniqueWarnings([
    ...clip.info.warnings,
    ...readWarnings,
    ...conversionWarnings(clip),
    discontinuities && DISCONTINUITY_WARNING,
    cutOff && CUT_OFF,
  ]);
  const rate = Number((frameRate[0] / frameRate[1]).toFixed(3));
  const report = {
    container,
    codec,
    width,
    height,
    frames,
    duration: duration && Number(duration.toFixed(6)),
    frameRate: rate,
    bitDepth: depth,
    chroma,
    ...tags,
    rotation,
    flip,
    fieldOrder,
    pixelAspect,
    dolbyVisionProfile,
    hdr10Plus: sideData.includes('hdr10Plus'),
    dynamicMetadata,
    closedCaptions,
    audio,
    videoTrack,
    ...inventory,
    ...(arrival && { live: arrival === 'live', renditions, rendition: rendition ?? null }),
    ...warningFields(warnings),
  };
  const scan = fieldOrder ? `, interlaced, ${fieldOrder} field first` : '';
  const length = duration === null ? 'live' : `${isRough ? 'about ' : ''}${frames} frames, ${duration.toFixed(3)} s`;
  const dynamic = dynamicMetadata.map(
    (kind) =>
      SIDE_DATA[kind].label + (kind === 'dolbyVision' && dolbyVisionProfile ? ` profile ${dolbyVisionProfile}` : ''),
  );
  printReport(Boolean(flags.json), report, [
    ['Format', `${label(codec)} in ${container}`],
    ['Picture', `${width}×${height}, ${depth}-bit ${label(chroma)}${scan}`],
    ['Length', `${length}, ${rate} fps`],
    ['Rotation', `${rotation}° clockwise${flip ? ', mirrored' : ''}`],
    ['Pixel aspect', pixelAspect.join(':')],
    ['Transfer', named(tags.transfer)],
    ['Primaries', named(tags.primaries)],
    ['Matrix', named(tags.matrix)],
    ['Range', tags.range],
    ['Chroma siting', named(tags.siting)],
    ['Mastering peak', inNits(tags.masteringPeak)],
    ['MaxCLL', inNits(tags.maxCll)],
    ['MaxFALL', inNits(tags.maxFall)],
    ['Dynamic data', dynamic.join(', ') || 'none'],
    ...(closedCaptions ? [['Captions', 'closed captions in the video'] as const] : []),
    ...inventoryRows(inventory, videoTrack),
    ...renditions.map((text, i) => [`Rendition ${i + 1}`, text + (i + 1 === rendition ? ' (in use)' : '')] as const),
  ]);
  if (!flags.json) warnings.forEach(warn);
}

async function analyze(path: string, flags: Flags): Promise<void> {
  const options = optionsIn(flags);
  const input = await clipInput(await expandToOne(path));
  const outcome = await runOneJob(flags, { task: { kind: 'analyze' }, input, options, warn: warnOnce() });
  const { frames } = outcome;
  const analysis = outcome.analysis!;
  const rounded = (nits: number) => Number(nits.toPrecision(5));
  const [maxCll, maxFall, robustPeak] = [analysis.maxCll, analysis.maxFall, analysis.robustPeak].map(rounded);
  printReport(Boolean(flags.json), { maxCll, maxFall, robustPeak, frames }, [
    ['MaxCLL', inNits(maxCll)],
    ['MaxFALL', inNits(maxFall)],
    ['Robust peak', `${inNits(robustPeak)} (ignoring the brightest 0.01% of each frame)`],
    ['Frames', frames],
  ]);
  throwIfInterrupted(outcome);
}

export function addInspect(program: Command): void {
  const probing = program
    .command('probe')
    .description("show a file's format, colour tags and tracks")
    .argument('<input>')
    .option('--json', 'print JSON, with an exact frame count (may read the whole file)')
    .addHelpText('after', examples('nitshift probe clip.mov --json'))
    .action(probe);
  addOptions(probing, optionNamesFor('probe'));
  const command = program
    .command('analyze')
    .description('measure MaxCLL, MaxFALL and peak luminance')
    .argument('<input>')
    .option('--json', 'print JSON')
    .option('--verbose', 'print which browser and renderer are used')
    .addHelpText(
      'after',
      examples('nitshift analyze master.mov', 'nitshift analyze phone.mov --peak 2000 --end 10 --json'),
    )
    .action(analyze);
  addOptions(command, optionNamesFor('analyze'));
}
