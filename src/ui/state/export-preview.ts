// While the video dialog is open, the viewer shows what it would export, instead of the page's own conversion.
import { computed, signal } from '@preact/signals';
import { resolveConversion, type Conversion } from '../../conversion/conversion.js';
import type { Framing } from '../../conversion/framing.js';
import type { Options } from '../../conversion/options.js';
import { conversion, facts } from './clip.js';

export interface ExportPreview extends Pick<Conversion, 'target' | 'ceilingNits'> {
  readonly options: Options;
  readonly framing: Framing;
  /** The preset's source peak is not known yet. */
  readonly isMeasuring: boolean;
}

export const exportPreview = signal<ExportPreview | null>(null);

/** As in an export, the source follows each frame's tags, and the target does not. */
export const outputConversion = computed((): Conversion | null => {
  if (!exportPreview.value || !conversion.value) return conversion.value;
  const { options, target, ceilingNits } = exportPreview.value;
  return { ...resolveConversion(facts.value!, options), target, ceilingNits };
});
