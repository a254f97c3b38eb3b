// What renders the output: the formulas, a LUT made from them, or the user's own LUT.
import { computed, effect, signal } from '@preact/signals';
import { inExportWorker } from '../../export/worker/client.js';
import { checkCubeSize, lutFromCube, type CubeFile } from '../../lut/cube.js';
import type { Lut, LutRoute } from '../../lut/lut.js';
import { conversion, stable } from './clip.js';
import { report } from './messages.js';
import { borrowed, settings } from './preferences.js';

const loadedLut = signal<{ readonly name: string; readonly file: CubeFile } | null>(null);
/** It rests while a scenario shows. */
export const ownLut = computed(() => (borrowed.value ? null : loadedLut.value));

let latest = { turn: 0, reading: new AbortController() };

/** `turn` numbers the user's requests. The one that was made last wins, whichever is read first. */
export async function openLut(file: File, turn: number): Promise<void> {
  checkCubeSize(file.size);
  if (turn < latest.turn) throw new DOMException('Overtaken.', 'AbortError');
  latest.reading.abort();
  const { reading } = (latest = { turn, reading: new AbortController() });
  loadedLut.value = { name: file.name, file: await inExportWorker((api) => api.readCube(file), reading.signal) };
}

export function removeLut(): void {
  loadedLut.value = null;
}

const wanted = stable(() => {
  const { route: way, lutSize: size, lutRange: range = 'nominal' } = settings.value;
  if (way === 'formulas' || ownLut.value || !conversion.value) return null;
  return { conversion: conversion.value, request: { size, range, forBt709Box: way === 'compensated' } };
});

const made = signal<{ readonly of: typeof wanted.value; readonly lut: Lut } | null>(null);

effect(() => {
  const of = wanted.value;
  if (!of) return void (made.value = null);
  const stop = new AbortController();
  inExportWorker((api) => api.makeLut(of.conversion, of.request), stop.signal).then(
    (lut) => (made.value = { of, lut }),
    report,
  );
  return () => stop.abort();
});

export const isMakingLut = computed(() => wanted.value !== null && made.value?.of !== wanted.value);

const chosenRange = computed(() => settings.value.lutRange);
const lut = computed(() =>
  ownLut.value ? lutFromCube(ownLut.value.file, chosenRange.value) : (made.value?.lut ?? null),
);
const throughBox = computed(() => settings.value.route === 'box' || settings.value.route === 'compensated');

export const route = computed(
  (): LutRoute | null => lut.value && { lut: lut.value, throughBt709Box: throughBox.value },
);

/** In words, or null for the formulas. */
export const routeName = computed(() => {
  const { route: way, lutSize } = settings.value;
  if (ownLut.value) return `through ${ownLut.value.name}${throughBox.value ? ' in a BT.709 box' : ''}`;
  return {
    formulas: null,
    lut: `through a ${lutSize}-point LUT`,
    box: 'through a LUT box that assumes BT.709',
    compensated: 'through a BT.709 box with a compensated LUT',
  }[way];
});
