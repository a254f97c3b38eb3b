// Without a GPU, drawing competes with decoding. Playback that drops frames is then drawn with fewer pixels.
import { computed, effect, signal } from '@preact/signals';
import { clip, playback, speed } from '../state/clip.js';
import { camera, renderer } from '../state/view.js';

const SHARES = [1, 0.72, 0.5];
const WINDOW_MS = 1500;
const MAX_DROPS = 2;

const step = signal(0);
/** Decoding has stopped taking the cores. */
const isEased = computed(() => playback.value?.isKept && playback.value.trouble !== 'decoding');

/** The share of the screen's pixels, along each side, that are drawn. A paused or zoomed picture always gets all. */
export const sharpness = computed(() => (speed.value === 0 || camera.value.zoom !== 1 ? 1 : SHARES[step.value]));

export function adaptSharpness(): void {
  let mark = { at: 0, dropped: 0 };
  effect(() => {
    void [clip.value, renderer.value, isEased.value];
    step.value = 0;
  });
  effect(() => {
    if (!renderer.value.isSoftware) return;
    const { dropped = 0, trouble } = playback.value ?? {};
    const at = performance.now();
    const elapsed = at - mark.at;
    // After a step, the new size is given a moment to show what it can do.
    if (elapsed < 0) mark = { ...mark, dropped };
    else if ((dropped - mark.dropped > MAX_DROPS || trouble === 'decoding') && step.peek() < SHARES.length - 1) {
      step.value = step.peek() + 1;
      mark = { at: at + WINDOW_MS / 3, dropped };
    } else if (elapsed > WINDOW_MS || dropped < mark.dropped) mark = { at, dropped };
  });
}
