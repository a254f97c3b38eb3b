// What renders the output: the formulas, a LUT made from them, or the user's own LUT.
import { computed, effect, signal } from '@preact/signals';
import { inExportWorker } from '../../export/worker/client.js';
import { checkCubeSize, lutFromCube, type CubeFile } from '../../lut/cube.js';
import type { Lut, LutRoute } from '../../lut/lut.js';
import { conversion, stable } from './clip.js';
import { report } from './messages.js';
import { scenarioSettings, settings } from './preferences.js';

const loadedLut = signal<{ readonly name: string; readonly file: CubeFile } | null>(null);
/** The user's LUT. It is disabled during a scenario. */
export const ownLut = computed(() => (scenarioSettings.value ? null : loadedLut.value));

let latest = { requestId: 0, reading: new AbortController() };

/** The request with the highest `requestId` wins, whichever file is read first. */
export async function openLut(file: File, requestId: number): Promise<void> {
  checkCubeSize(file.size);
  if (requestId < latest.requestId) throw new DOMException('Overtaken.', 'AbortError');
  latest.reading.abort();
  const { reading } = (latest = { requestId, reading: new AbortController() });
  loadedLut.value = { name: file.name, file: await inExportWorker((api) => api.readCube(file), reading.signal) };
}

export function removeLut(): void {
  loadedLut.value = null;
}

const wantedLut = stable(() => {
  const { route: mode, lutSize: size, lutRange: range = 'nominal' } = settings.value;
  if (mode === 'formulas' || ownLut.value || !conversion.value) return null;
  return { conversion: conversion.value, request: { size, range, forBt709Box: mode === 'compensated' } };
});

const generated = signal<{ readonly of: typeof wantedLut.value; readonly lut: Lut } | null>(null);

effect(() => {
  const of = wantedLut.value;
  if (!of) return void (generated.value = null);
  const stop = new AbortController();
  inExportWorker((api) => api.makeLut(of.conversion, of.request), stop.signal).then(
    (lut) => (generated.value = { of, lut }),
    report,
  );
  return () => stop.abort();
});

export const isMakingLut = computed(() => wantedLut.value !== null && generated.value?.of !== wantedLut.value);

const chosenRange = computed(() => settings.value.lutRange);
const lut = computed(() =>
  ownLut.value ? lutFromCube(ownLut.value.file, chosenRange.value) : (generated.value?.lut ?? null),
);
const throughBox = computed(() => settings.value.route === 'box' || settings.value.route === 'compensated');

export const route = computed(
  (): LutRoute | null => lut.value && { lut: lut.value, throughBt709Box: throughBox.value },
);

export const routeName = computed(() => {
  const { route: mode, lutSize } = settings.value;
  if (ownLut.value) return `through ${ownLut.value.name}${throughBox.value ? ' in a BT.709 box' : ''}`;
  return {
    formulas: null,
    lut: `through a ${lutSize}-point LUT`,
    box: 'through a LUT box that assumes BT.709',
    compensated: 'through a BT.709 box with a compensated LUT',
  }[mode];
});
