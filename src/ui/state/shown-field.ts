// For an export that deinterlaces, in its dialog or in a comparison with it, the viewer shows each frame's first field.
import { computed, effect, signal } from '@preact/signals';
import { fieldOf, type Frame } from '../../media/clip/clip.js';
import type { Neighbours } from '../../picture/picture.js';
import { clip, frame, seekable, speed } from './clip.js';
import { compared } from './comparison.js';
import { exportPreview } from './export-preview.js';
import { report } from './messages.js';

const isDeinterlacing = computed(() => (exportPreview.value ?? compared.value)?.options?.deinterlace === 'on');
const deinterlaced = computed(() => (isDeinterlacing.value && frame.value?.picture.interlaced ? frame.value : null));
const found = signal<{ readonly of: Frame; readonly neighbours: Neighbours } | null>(null);

// The dialog's picture is exact only when paused.
effect(() => void (exportPreview.value && deinterlaced.value && seekable.peek()?.pause()));

effect(() => {
  const [of, player] = [deinterlaced.value, seekable.value];
  found.value = null;
  if (!of || !player || speed.value !== 0) return;
  const stop = new AbortController();
  player.neighboursOf(of.time, stop.signal).then((neighbours) => {
    if (!stop.signal.aborted) found.value = { of, neighbours };
  }, report);
  return () => stop.abort();
});

/** While a file plays, and until the frames around it are decoded, the field is interpolated from its own rows alone. */
export const shownField = computed(() => {
  const of = deinterlaced.value;
  const neighbours = found.value?.of === of ? found.value?.neighbours : of?.neighbours;
  return (of && fieldOf(clip.value!.info, { ...of, neighbours })) ?? null;
});
