import { describeTally, type AdviceContext } from '../../conversion/advice.js';
import { resolveConversion, type Conversion } from '../../conversion/conversion.js';
import { passthroughOf } from '../../conversion/derived.js';
import { previewOf } from '../../conversion/display.js';
import { planFraming } from '../../conversion/framing.js';
import type { Options } from '../../conversion/options.js';
import type { StillFormat } from '../../conversion/still-formats.js';
import { EMPTY_TALLY, addTallies } from '../../conversion/tally.js';
import { uniqueWarnings, warning, warningFields, withPrefix } from '../../errors.js';
import type { Converted } from '../../gpu/converter.js';
import type { LutRoute } from '../../lut/lut.js';
import { factsAt, fieldOf, releaseFrame, releasePicture, type ClipInfo } from '../../media/clip/clip.js';
import type { Picture } from '../../picture/picture.js';
import { createBundle } from '../containers/bundle.js';
import { encodePng } from '../containers/png.js';
import type { JobConverter } from '../converting/job-converter.js';
import type { Decoding, ExactFrame } from '../decoding/exact-frames.js';
import type { SelectedFrame } from '../decoding/selected-frames.js';
import type { Write } from '../environment.js';
import type { FramesTask } from '../job.js';
import { hdr10Of, keptDisplay } from '../plan/hdr10.js';
import { stemOf } from '../plan/names.js';
import { JobReport } from '../report.js';
import { watchSideData } from './late-side-data.js';

const ENCODERS: Record<StillFormat, typeof encodePng> = { png: encodePng };
const MANIFEST_VERSION = 1;
/** An upper bound, for as many frames as a ZIP can hold. */
const MANIFEST_BYTES = 20e6;
const DERIVED_NUMBERS = warning(
  'frame-numbers-estimated',
  'Frame numbers are estimated from the times and the frame rate, because counting would read the whole file. The times are exact.',
);

const LIVE_NUMBERS = warning(
  'frame-numbers-estimated',
  'Times count from the moment the stream was opened, and frame numbers are estimated from them.',
);

interface FramesSetup {
  readonly task: FramesTask;
  readonly info: ClipInfo;
  readonly options: Options;
  readonly route: LutRoute | null;
  readonly advice: AdviceContext;
}

type Convert = JobConverter['convert'];

async function drawFrame(frame: ExactFrame, { task, info, options, route }: FramesSetup, convert: Convert) {
  const { pairs, preview } = task;
  // A preview shows what a video export would contain, including super-whites.
  const asVideo = preview ? ({ outRange: 'narrow', outDepth: 16 } as const) : {};
  const resolved = resolveConversion(factsAt(info, frame), { ...options, ...asVideo }, task.format);
  const conversion = { ...resolved, sceneCurve: task.sceneCurve ?? frame.sceneCurve };
  const shape = { rotation: conversion.rotation, flip: info.flip, pixelAspect: info.pixelAspect };
  const encodeSignal = ({ picture, tally }: Converted, by: Conversion) => {
    const display = keptDisplay(by, frame.tags, by === conversion && route !== null);
    return ENCODERS[task.format](picture, { ...shape, signal: by.target, hdr10: hdr10Of(by, tally, display) });
  };
  const field = options.deinterlace === 'on' ? fieldOf(info, frame) : undefined;
  const interlaced = frame.picture.interlaced && !field;
  const input = { framing: planFraming({ ...frame.picture, ...shape, interlaced }, options), field };
  const encodePreview = async (picture: Picture, side: 'source' | 'target') => {
    const recipe = { conversion: previewOf(conversion, side, task.previewCurve), forScreen: true };
    const shown = await convert(picture, side === 'source' ? { ...recipe, ...input } : recipe);
    return ENCODERS[task.format](shown.picture, { ...shape, signal: null, hdr10: null });
  };

  const converted = await convert(frame.picture, { conversion, route, ...input });
  const output = preview ? await encodePreview(converted.picture, 'target') : await encodeSignal(converted, conversion);
  let source = pairs && preview ? await encodePreview(frame.picture, 'source') : null;
  let sourceTally = EMPTY_TALLY;
  if (pairs && !preview) {
    const copy = await convert(frame.picture, { conversion: passthroughOf(conversion), ...input });
    source = await encodeSignal(copy, passthroughOf(conversion));
    sourceTally = { ...EMPTY_TALLY, pixels: copy.tally.pixels, codesClipped: copy.tally.codesClipped };
  }
  releasePicture(converted.picture);
  return { conversion, output, source, tally: converted.tally, sourceTally };
}

/** Returns the number of frames written. */
export async function writeFrames(
  { total, frames }: Decoding<SelectedFrame>,
  setup: FramesSetup,
  convert: Convert,
  write: Write,
  report: Pick<JobReport, 'progress' | 'warn' | 'reported'>,
): Promise<number> {
  const { task, info, options, route, advice } = setup;
  const settings = resolveConversion(info, options, task.format);
  const bundle = createBundle(task.bundle, write);
  const entries: object[] = [];
  let tally = EMPTY_TALLY;
  let sourceTally = EMPTY_TALLY;

  const watch = watchSideData({ listed: info.sideData }, report.warn);
  report.progress('converting', 0, total);
  for await (const frame of frames) {
    watch(frame);
    const drawn = await drawFrame(frame, setup, convert);
    releaseFrame(frame);
    const bytes = drawn.output.length + (drawn.source?.length ?? 0) + MANIFEST_BYTES;
    // A live input cannot be exported again, so keep the frames so far instead of failing.
    if (info.arrival === 'live' && !bundle.hasRoom(bytes, (entries.length + 2) * (task.pairs ? 2 : 1))) {
      report.warn(warning('zip-full', 'The ZIP file reached its size limit, so no more frames are exported.'));
      break;
    }
    const { number, isDerived } = frame;
    if (isDerived && task.bundle !== 'single') report.warn(info.arrival === 'live' ? LIVE_NUMBERS : DERIVED_NUMBERS);
    const name = (side: string, transfer: string) =>
      `${stemOf(info.name)}-${String(number).padStart(6, '0')}-${side}${transfer}${task.preview ? '-preview' : ''}.${task.format}`;
    const files = {
      output: name('', drawn.conversion.target.transfer),
      source: drawn.source && name('source-', drawn.conversion.source.transfer),
    };
    await bundle.add(files.output, drawn.output);
    if (drawn.source) await bundle.add(files.source!, drawn.source);
    tally = addTallies(tally, drawn.tally);
    sourceTally = addTallies(sourceTally, drawn.sourceTally);
    entries.push({ frame: number, frameIsDerived: isDerived, time: Number(frame.time.toFixed(6)), ...files });
    report.progress('converting', entries.length, total);
  }

  report.warn(...describeTally(tally, settings, advice));
  const sourceWarnings = describeTally(sourceTally, passthroughOf(settings), {
    audience: advice.audience,
    cannotMeasure: advice.cannotMeasure,
  });
  report.warn(...sourceWarnings.map((one) => withPrefix('In the source frames', one)));
  if (task.bundle !== 'single') {
    const manifest = {
      version: MANIFEST_VERSION,
      clip: info.name,
      pictures: task.preview ? 'preview' : 'signal',
      renderedBy: route ? 'lut' : 'formulas',
      settings: {
        ...settings,
        crop: options.crop,
        fit: options.fit,
        deinterlace: options.deinterlace,
        warnings: undefined,
      },
      frames: entries,
      ...warningFields(uniqueWarnings([...info.warnings, ...settings.warnings, ...report.reported.values()])),
    };
    await bundle.add('manifest.json', new TextEncoder().encode(`${JSON.stringify(manifest, null, 2)}\n`));
  }
  await bundle.finish();
  return entries.length;
}
