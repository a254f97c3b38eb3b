// Chosen frames as PNG files, with a manifest.
import { describeTally } from '../conversion/advice.js';
import { resolveConversion, type Conversion } from '../conversion/conversion.js';
import { previewOf, unchanged } from '../conversion/derived.js';
import { EMPTY_TALLY, addTallies } from '../conversion/tally.js';
import type { Converted } from '../gpu/converter.js';
import { indexAt, releasePicture } from '../media/clip.js';
import type { Picture } from '../picture/picture.js';
import { MOST_ZIP_FILES, createBundle, zipTooLarge } from './bundle.js';
import { droppedMetadata } from './formats.js';
import { hdr10Of } from './hdr10.js';
import type { FramesTask, Outcome } from './job.js';
import { stemOf } from './names.js';
import { encodePng } from './png.js';
import type { ExactFrame, Run } from './run.js';
import { decodeSelected, selectFrames, selectFromPipe } from './select-frames.js';

const MANIFEST_VERSION = 1;

function chosenFrames(run: Run, { selection, pairs, bundle }: FramesTask) {
  const { clip, timeline, inRange } = run;
  if (!timeline || !inRange)
    return { total: null, frames: run.checked(selectFromPipe(clip, selection, run.start, run.end), null) };
  if (!('at' in selection)) run.checkRange();
  const indices = selectFrames(selection, timeline, inRange);
  if (bundle === 'zip' && indices.length * (pairs ? 2 : 1) >= MOST_ZIP_FILES) throw zipTooLarge();
  if ('count' in selection && indices.length < selection.count)
    run.note(`There are only ${indices.length} frames, so all are exported.`);
  return { total: indices.length, frames: run.checked(decodeSelected(clip, timeline, indices), indices) };
}

async function drawFrame(run: Run, frame: ExactFrame, { pairs, preview }: FramesTask) {
  const { converter, job, clip } = run;
  // A preview shows what a video export would hold, super-whites included.
  const options = preview ? { ...run.options, outRange: 'narrow' as const, outDepth: 16 as const } : run.options;
  const conversion = run.conversionAt(frame, options, 'png');
  const shape = { rotation: conversion.rotation, flip: clip.info.flip, pixelAspect: clip.info.pixelAspect };
  const signalPng = ({ picture, tally }: Converted, by: Conversion) =>
    encodePng(picture, { ...shape, signal: by.target, hdr10: hdr10Of(by, tally) });
  const previewPng = async (picture: Picture, side: 'source' | 'target') => {
    const shown = await converter.convert(picture, { conversion: previewOf(conversion, side), forScreen: true });
    return encodePng(shown.picture, { ...shape, signal: null, hdr10: null });
  };

  const converted = await converter.convert(frame.picture, { conversion, route: job.route });
  const output = preview ? await previewPng(converted.picture, 'target') : signalPng(converted, conversion);
  let source = pairs && preview ? await previewPng(frame.picture, 'source') : null;
  let sourceTally = EMPTY_TALLY;
  if (pairs && !preview) {
    const copy = await converter.convert(frame.picture, { conversion: unchanged(conversion) });
    source = signalPng(copy, unchanged(conversion));
    sourceTally = { ...EMPTY_TALLY, pixels: copy.tally.pixels, codesClipped: copy.tally.codesClipped };
  }
  releasePicture(converted.picture);
  return { conversion, output, source, tally: converted.tally, sourceTally };
}

export async function exportFrames(run: Run, task: FramesTask): Promise<Omit<Outcome, 'waits'>> {
  const { clip, timeline, job } = run;
  const { info } = clip;
  const settings = resolveConversion(info, run.options, 'png');
  const { total, frames } = chosenFrames(run, task);
  const bundle = createBundle(task.bundle, run.host);
  const entries: object[] = [];
  let [tally, sourceTally] = [EMPTY_TALLY, EMPTY_TALLY];
  if (job.voice === 'cli') run.note(...droppedMetadata(info));

  run.progress('converting', 0, total);
  for await (const frame of frames) {
    const drawn = await drawFrame(run, frame, task);
    releasePicture(frame.picture);
    const index = timeline ? indexAt(timeline.times, frame.time) : Math.round(frame.time / frame.duration);
    const name = (side: string, transfer: string) =>
      `${stemOf(info.name)}-${String(index).padStart(6, '0')}-${side}${transfer}${task.preview ? '-preview' : ''}.png`;
    const files = {
      output: name('', drawn.conversion.target.transfer),
      source: drawn.source && name('source-', drawn.conversion.source.transfer),
    };
    await bundle.add(files.output, drawn.output);
    if (drawn.source) await bundle.add(files.source!, drawn.source);
    [tally, sourceTally] = [addTallies(tally, drawn.tally), addTallies(sourceTally, drawn.sourceTally)];
    run.progress('converting', entries.push({ frame: index, time: Number(frame.time.toFixed(6)), ...files }), total);
  }

  run.note(...describeTally(tally, settings, job.voice, job.route !== null));
  run.note(
    ...describeTally(sourceTally, unchanged(settings), job.voice).map((note) => `In the source frames: ${note}`),
  );
  if (task.bundle !== 'single') {
    const notes = [...new Set([...info.notes, ...settings.notes, ...run.notes])];
    const kind = { pictures: task.preview ? 'preview' : 'signal', renderedBy: job.route ? 'lut' : 'formulas' };
    const manifest = {
      version: MANIFEST_VERSION,
      clip: info.name,
      ...kind,
      settings: { ...settings, notes: undefined },
      frames: entries,
      notes,
    };
    await bundle.add('manifest.json', new TextEncoder().encode(`${JSON.stringify(manifest, null, 2)}\n`));
  }
  await bundle.finish();
  return { frames: entries.length, tally };
}
