// The LUT that the user opened, with the choices that belong to it. They all end when it is removed.
import { batch, computed, signal } from '@preact/signals';
import type { Transfer } from '../../color/signal.js';
import { inExportWorker } from '../../export/worker/client.js';
import { checkCubeSize, type CubeFile } from '../../lut/cube.js';
import type { LutRange } from '../../lut/lut.js';
import { change, scenarioSettings, settings } from './preferences.js';

interface LutChoices {
  /** What the user says that it outputs. */
  readonly to?: Transfer;
  readonly range?: LutRange;
  readonly throughBt709Box?: boolean;
}

const loadedLut = signal<(LutChoices & { readonly name: string; readonly file: CubeFile }) | null>(null);
/** It is disabled during a scenario. */
export const ownLut = computed(() => (scenarioSettings.value ? null : loadedLut.value));

/** The range that overrides the file's comments, if any. The preference applies only to a file that says nothing. */
export const ownLutRange = computed(() => {
  const lut = ownLut.value;
  const statesRange = lut?.file.commentedRange ?? lut?.file.inRange ?? lut?.file.outRange;
  return lut?.range ?? (statesRange ? undefined : settings.value.lutRange);
});

let latest = { requestId: 0, reading: new AbortController() };

/** The request with the highest `requestId` wins, whichever file is read first. `to` yields to our own header. */
export async function openLut(source: File, requestId: number, to?: Transfer): Promise<void> {
  checkCubeSize(source.size);
  if (requestId < latest.requestId) throw new DOMException('Overtaken.', 'AbortError');
  latest.reading.abort();
  const { reading } = (latest = { requestId, reading: new AbortController() });
  const file = await inExportWorker((api) => api.readCube(source), reading.signal);
  batch(() => {
    scenarioSettings.value = null;
    loadedLut.value = { name: source.name, file, to: file.purpose?.isOurs ? undefined : to };
  });
}

export function changeLut(changes: LutChoices): void {
  loadedLut.value = { ...loadedLut.peek()!, ...changes };
}

/** Undefined reads the range from the file, so it also clears a preference that would apply instead. */
export function setOwnLutRange(range: LutRange | undefined): void {
  changeLut({ range });
  if (ownLutRange.peek() !== range) change({ lutRange: undefined });
}

export function removeLut(): void {
  loadedLut.value = null;
}
