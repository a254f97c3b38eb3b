// `probe` and `analyze`.
import type { Command } from 'commander';
import { QuestionError, resolveConversion } from '../../conversion/conversion.js';
import { releasePicture, type LocalClip } from '../../media/clip.js';
import { openBytes } from '../../media/open-clip.js';
import { label } from '../../wording.js';
import { bytesIn, namedInput } from '../inputs.js';
import { expandToOne } from '../patterns.js';
import { printable, say, sayOnce } from '../terminal.js';
import { SOURCE_OPTIONS, addOptions, examples, optionsIn, withEngine, type Flags } from './call.js';

function print(flags: Flags, report: object, rows: [string, string | number | null][]): void {
  const lines = rows.map(([name, value]) => `${name.padEnd(16)}${value ?? 'not said'}`);
  console.log(flags.json ? JSON.stringify(report, null, 2) : printable(lines.join('\n')));
}

const inNits = (nits: number | null) => (nits === null ? null : `${nits} nits`);
const named = (value: string | null) => value && label(value);

async function countFrames(clip: LocalClip): Promise<{ frames: number; duration: number; cutOff: boolean }> {
  const timeline = await clip.timeline();
  if (timeline) return { frames: timeline.times.length, duration: timeline.end, cutOff: timeline.cutOff };
  let [frames, duration] = [0, 0];
  for await (const frame of clip.frames({ from: 0 })) {
    [frames, duration] = [frames + 1, frame.time + frame.duration];
    releasePicture(frame.picture);
  }
  return { frames, duration, cutOff: false };
}

function conversionNotes({ info }: LocalClip): readonly string[] {
  try {
    return info.refusal ? [info.refusal] : resolveConversion(info, {}).notes;
  } catch (error) {
    if (error instanceof QuestionError) return [error.message];
    throw error;
  }
}

async function probe(path: string, flags: Flags): Promise<void> {
  const input = await namedInput(await expandToOne(path));
  const clip = await openBytes(bytesIn(input), input.name);
  const { frames, duration, cutOff } = await countFrames(clip).finally(() => clip.close());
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
    dolbyVisionProfile,
    hdr10Plus,
  } = clip.info;
  const chroma = clip.info.monochrome ? '400' : clip.info.chroma;
  const notes = [
    ...clip.info.notes,
    ...conversionNotes(clip),
    ...(cutOff ? ['The file is cut off: it is shorter than its header says.'] : []),
  ];
  const rate = Number((frameRate[0] / frameRate[1]).toFixed(3));
  const picture = {
    width,
    height,
    frames,
    duration: Number(duration.toFixed(6)),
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
    notes,
  };
  print(flags, report, [
    ['Format', `${label(codec)} in ${container}`],
    [
      'Picture',
      `${width}×${height}, ${depth}-bit ${label(chroma)}${fieldOrder ? `, interlaced, ${fieldOrder} field first` : ''}`,
    ],
    ['Length', `${frames} frames, ${duration.toFixed(3)} s, ${rate} fps`],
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
    ['Audio', audio.map((track) => `${track.codec ?? 'unknown'}, ${track.channels} channels`).join('; ') || 'none'],
  ]);
  if (!flags.json) for (const note of notes) say(note);
}

async function analyze(path: string, flags: Flags): Promise<void> {
  const options = optionsIn(flags);
  const input = await namedInput(await expandToOne(path));
  const note = sayOnce();
  const { analysis, frames } = await withEngine(flags, (engine) =>
    engine.onSoundRenderer(() => engine.run({ task: { kind: 'analyze' }, input, options, note })),
  );
  const [maxCll, maxFall, robustPeak] = [analysis!.maxCll, analysis!.maxFall, analysis!.robustPeak].map((nits) =>
    Number(nits.toPrecision(5)),
  );
  print(flags, { maxCll, maxFall, robustPeak, frames }, [
    ['MaxCLL', inNits(maxCll)],
    ['MaxFALL', inNits(maxFall)],
    ['Robust peak', inNits(robustPeak)],
    ['Frames', frames],
  ]);
}

export function addInspect(program: Command): void {
  program
    .command('probe')
    .description('say what the file says about itself')
    .argument('<input>')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('nitshift probe clip.mov --json'))
    .action(probe);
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
  addOptions(command, 'Input:', [...SOURCE_OPTIONS, 'peak', 'gammaFormula', 'start', 'end']);
}
