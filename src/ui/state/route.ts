// What renders the output: the formulas, a LUT made from them, or the user's own LUT.
import { computed, effect, signal } from '@preact/signals';
import type { Conversion } from '../../conversion/conversion.js';
import { followsScene } from '../../conversion/pipeline.js';
import { inExportWorker } from '../../export/worker/client.js';
import { lutFromCube } from '../../lut/cube.js';
import type { Lut, LutRoute } from '../../lut/lut.js';
import { conversion, stable } from './clip.js';
import { report } from './messages.js';
import { ownLut, ownLutRange } from './own-lut.js';
import { settings } from './preferences.js';
import { sceneCurve } from './scene-light.js';

const lutRequest = computed(() => {
  const { route: mode, lutSize: size, lutRange: range = 'nominal' } = settings.value;
  return mode === 'formulas' || ownLut.value ? null : { size, range, forBt709Box: mode === 'compensated' };
});

const requested = stable(
  () => lutRequest.value && conversion.value && { conversion: conversion.value, request: lutRequest.value },
);

/** A LUT cannot follow the scene, so it keeps the adaptive curve of the frame that was shown when it was made. */
const wantedLut = computed(() => {
  if (!requested.value) return null;
  const { conversion: of, request } = requested.value;
  return { conversion: { ...of, sceneCurve: sceneCurve.peek() ?? undefined }, request };
});
export const lutFixesCurve = computed(() => requested.value !== null && followsScene(requested.value.conversion));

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

const lut = computed(() =>
  ownLut.value ? lutFromCube(ownLut.value.file, ownLutRange.value) : (generated.value?.lut ?? null),
);
export const throughBox = computed(
  () => ownLut.value?.throughBt709Box ?? (settings.value.route === 'box' || settings.value.route === 'compensated'),
);

export const route = computed(
  (): LutRoute | null => lut.value && { lut: lut.value, throughBt709Box: throughBox.value },
);

/** The current route, for other clips. A LUT that is made from the formulas is made for each clip's conversion. */
export function routeForOtherClips(): (of: Conversion, stop: AbortSignal) => Promise<LutRoute | null> {
  const current = route.peek();
  const request = lutRequest.peek();
  const fixed = { sceneCurve: wantedLut.peek()?.conversion.sceneCurve };
  return async (of, stop) =>
    current && request
      ? { ...current, lut: await inExportWorker((api) => api.makeLut({ ...of, ...fixed }, request), stop) }
      : current;
}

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
