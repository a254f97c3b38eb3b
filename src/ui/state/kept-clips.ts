// Keeps each clip's values while another clip is open. A file that is dropped again is a new clip.
import { FITTED, type Camera } from '../../gpu/camera.js';
import { clip, measurement, overrides, playback, values, type OpenClip } from './clip.js';
import type { ClipValues } from './clip-values.js';
import { camera } from './view.js';

export interface KeptClip extends ClipValues {
  readonly time: number;
  readonly camera: Camera;
}

export const NEW_CLIP: KeptClip = { overrides: {}, measurement: null, time: 0, camera: FITTED };

const kept = new WeakMap<object, KeptClip>();

export function keptFor(file: object): KeptClip {
  if (file !== clip.peek()?.file) return kept.get(file) ?? NEW_CLIP;
  return { ...values.peek(), time: playback.peek()!.time, camera: camera.peek() };
}

export function keepOpenClip(): void {
  const file = clip.peek()?.file;
  if (file) kept.set(file, keptFor(file));
}

/** For a job's result, which can arrive after another clip has been opened. */
export function updateValues(file: OpenClip['file'], update: (before: ClipValues) => ClipValues): void {
  const after = { ...keptFor(file), ...update(keptFor(file)) };
  if (file !== clip.peek()?.file) return void kept.set(file, after);
  overrides.value = after.overrides;
  measurement.value = after.measurement;
}
