// `probe` and `analyze`.
import type { Command } from 'commander';
import { resolveConversion } from '../../conversion/conversion.js';
import { optionNamesFor } from '../../conversion/options.js';
import { InputError } from '../../errors.js';
import { numberFromTime, releasePicture, type ListedFrame } from '../../media/clip.js';
import type { LocalClip } from '../../media/local-clip.js';
import { inventoryRows } from '../../media/inventory.js';
import { openBytes, openFetched } from '../../media/open-clip.js';
import { CLOCK_JUMPS } from '../../media/refusals.js';
import { label } from '../../wording.js';
import { SystemDecoder } from '../decoding/system-decoder.js';
import { fromNode } from '../fetching.js';
import { bytesIn, clipInput } from '../inputs.js';
import { expandToOne } from '../patterns.js';
import { clearBar, countingProgress, printReport, say, sayOnce } from '../terminal.js';
import { addOptions, checkEnded, examples, optionsIn, withEngine, type Flags } from './call.js';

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

const NO_LENGTH = { frames: null, duration: null, isRough: false, jumps: false };

/** Unless `mustCount`, a file that would have to be read through is judged by its length. */
async function lengthOf(clip: LocalClip, mustCount: boolean) {
  const { indexed, duration, frameRate } = clip.info;
  const timeline = indexed ? await clip.timeline() : null;
  const length = { frames: timeline?.times.length ?? 0, duration: timeline?.end ?? 0, isRough: false, jumps: false };
  if (timeline) return length;
  const likely = duration && numberFromTime(duration, frameRate);
  if (likely && !mustCount) return { ...length, frames: likely, duration, isRough: true };
  const show = countingProgress();
  for await (const frame of clip.list?.(0) ?? framesOfPipe(clip)) {
    length.duration = Math.max(length.duration, frame.time + frame.duration);
    length.jumps ||= frame.follows === 'jump';
    show({ stage: 'counting', done: ++length.frames, total: likely && Math.max(likely, length.frames), isRough: true });
  }
  clearBar();
  return length;
}

function conversionNotes({ info }: LocalClip): readonly string[] {
  try {
    return resolveConversion(info, {}).notes;
  } catch (error) {
    if (error instanceof InputError) return [error.message];
    throw error;
  }
}

async function probe(path: string, flags: Flags): Promise<void> {
  const input = await clipInput(await expandToOne(path));
  const options = optionsIn(flags);
  const faults = new Set<string>();
  const listener = { note: (text: string) => void faults.add(text) };
  const clip = await ('address' in input
    ? openFetched(input.address, fromNode, options, listener)
    : openBytes(bytesIn(input), input.name, options, SystemDecoder.for(input, options, say)?.inProcess(), listener));
  const { arrival, renditions = [], rendition } = clip.info;
  // Only a pipe that is to be counted is expected to end.
  const isEndless = arrival === 'live' && ('address' in input || !flags.json);
  const { frames, duration, isRough, jumps } = await (
    isEndless ? Promise.resolve(NO_LENGTH) : lengthOf(clip, Boolean(flags.json))
  ).finally(() => clip.close());
  const {
    container,
    codec,
    width,
    height,
    depth,
    tags,
    rotation,
    flip,
    fieldOrder,
    pixelAspect,
    frameRate,
    audio,
    hdr10Plus,
    cutOff,
    inventory,
    videoTrack,
  } = clip.info;
  const dolbyVisionProfile = clip.info.dolbyVision?.profile ?? null;
  const chroma = clip.info.monochrome ? '400' : clip.info.chroma;
  const notes = [
    ...clip.info.notes,
    ...faults,
    ...conversionNotes(clip),
    ...(jumps && !clip.info.notes.includes(CLOCK_JUMPS) ? [CLOCK_JUMPS] : []),
    ...(cutOff ? ['The file is cut off: it is shorter than its header says.'] : []),
  ];
  const rate = Number((frameRate[0] / frameRate[1]).toFixed(3));
  const picture = {
    width,
    height,
    frames,
    duration: duration && Number(duration.toFixed(6)),
    frameRate: rate,
    bitDepth: depth,
    chroma,
  };
  const report = {
    container,
    codec,
    ...picture,
    ...tags,
    rotation,
    flip,
    fieldOrder,
    pixelAspect,
    dolbyVisionProfile,
    hdr10Plus,
    audio,
    videoTrack,
    ...inventory,
    ...(arrival && { live: arrival === 'live', renditions, rendition: rendition ?? null }),
    notes,
  };
  printReport(Boolean(flags.json), report, [
    ['Format', `${label(codec)} in ${container}`],
    [
      'Picture',
      `${width}×${height}, ${depth}-bit ${label(chroma)}${fieldOrder ? `, interlaced, ${fieldOrder} field first` : ''}`,
    ],
    [
      'Length',
      `${duration === null ? 'live' : `${isRough ? 'about ' : ''}${frames} frames, ${duration.toFixed(3)} s`}, ${rate} fps`,
    ],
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
    [
      'Dynamic data',
      [dolbyVisionProfile && `Dolby Vision profile ${dolbyVisionProfile}`, hdr10Plus && 'HDR10+']
        .filter(Boolean)
        .join(', ') || 'none',
    ],
    ...inventoryRows(inventory, videoTrack),
    ...renditions.map((text, i) => [`Rendition ${i + 1}`, text + (i + 1 === rendition ? ' (in use)' : '')] as const),
  ]);
  if (!flags.json) for (const note of notes) say(note);
}

async function analyze(path: string, flags: Flags): Promise<void> {
  const options = optionsIn(flags);
  const input = await clipInput(await expandToOne(path));
  const note = sayOnce();
  const outcome = await withEngine(flags, (engine) =>
    engine.onSoundRenderer(() => engine.run({ task: { kind: 'analyze' }, input, options, note })),
  );
  const { analysis, frames } = outcome;
  const [maxCll, maxFall, robustPeak] = [analysis!.maxCll, analysis!.maxFall, analysis!.robustPeak].map((nits) =>
    Number(nits.toPrecision(5)),
  );
  printReport(Boolean(flags.json), { maxCll, maxFall, robustPeak, frames }, [
    ['MaxCLL', inNits(maxCll)],
    ['MaxFALL', inNits(maxFall)],
    ['Robust peak', inNits(robustPeak)],
    ['Frames', frames],
  ]);
  checkEnded(outcome);
}

export function addInspect(program: Command): void {
  const probing = program
    .command('probe')
    .description('say what the file says about itself')
    .argument('<input>')
    .option('--json', 'print JSON, with the frames counted even where that reads the whole file')
    .addHelpText('after', examples('nitshift probe clip.mov --json'))
    .action(probe);
  addOptions(probing, optionNamesFor('probe'));
  const command = program
    .command('analyze')
    .description("measure the light in the file's pixels")
    .argument('<input>')
    .option('--json', 'print JSON')
    .option('--verbose', 'name the browser and the renderer')
    .addHelpText(
      'after',
      examples('nitshift analyze master.mov', 'nitshift analyze phone.mov --peak 2000 --end 10 --json'),
    )
    .action(analyze);
  addOptions(command, optionNamesFor('analyze'));
}
