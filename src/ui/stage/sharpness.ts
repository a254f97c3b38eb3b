// Without a GPU, drawing competes with decoding. Playback that drops frames is then drawn with fewer pixels.
import { computed, effect, signal } from '@preact/signals';
import { clip, playback, speed } from '../state/clip.js';
import { camera, renderer } from '../state/view.js';

const SCALES = [1, 0.72, 0.5];
const WINDOW_MS = 1500;
const MAX_DROPS = 2;

const step = signal(0);
/** Playback is from the frame cache, so decoding no longer competes for the CPU. */
const isDecoderIdle = computed(() => playback.value?.isKept && playback.value.trouble !== 'decoding');

/** The render scale. A paused or zoomed picture is always drawn at full resolution. */
export const sharpness = computed(() => (speed.value === 0 || camera.value.zoom !== 1 ? 1 : SCALES[step.value]));

export function adaptSharpness(): void {
  let windowStart = { at: 0, dropped: 0 };
  effect(() => {
    void [clip.value, renderer.value, isDecoderIdle.value];
    step.value = 0;
  });
  effect(() => {
    if (!renderer.value.isSoftware) return;
    const { dropped = 0, trouble } = playback.value ?? {};
    const at = performance.now();
    const elapsed = at - windowStart.at;
    // After a step, allow a grace period before judging the new scale.
    if (elapsed < 0) windowStart = { ...windowStart, dropped };
    else if ((dropped - windowStart.dropped > MAX_DROPS || trouble === 'decoding') && step.peek() < SCALES.length - 1) {
      step.value = step.peek() + 1;
      windowStart = { at: at + WINDOW_MS / 3, dropped };
    } else if (elapsed > WINDOW_MS || dropped < windowStart.dropped) windowStart = { at, dropped };
  });
}
