import { computed } from '@preact/signals';
import { isPlainMatrix } from '../../color/signal.js';
import { isHdr } from '../../color/transfers.js';
import type { Conversion } from '../../conversion/conversion.js';
import { displaySignalOf, type Display, type Side } from '../../conversion/display.js';
import { uprightSize } from '../../picture/orientation.js';
import { formatNits, formatSize, label } from '../../wording.js';
import { facts } from '../state/clip.js';
import { comparison, reference, shownConversion } from '../state/comparison.js';
import { exportPreview } from '../state/export-preview.js';
import { settings } from '../state/preferences.js';
import { routeName } from '../state/route.js';
import { scenario } from '../state/scenarios.js';
import { displayOf } from '../state/settings.js';
import { alternate } from './scene.js';

interface Caption {
  readonly title: string;
  readonly format: string;
  readonly detail: string;
}

export const REFERENCES = { light: "the source's light", formulas: 'the exact conversion' };

export function describeDisplay(of: Conversion, side: Side, display: Display): string {
  const { transfer, primaries, peakNits, blackNits } = displaySignalOf(of, side, display);
  if (!isHdr({ transfer })) return isHdr(of[side]) ? `on a ${label(primaries)} SDR television` : 'on an SDR display';
  return `on a ${formatNits(peakNits)}-nit display${blackNits > 0 ? `, black at ${formatNits(blackNits)}` : ''}`;
}

export const captions = computed((): Record<Side, Caption> | null => {
  const main = shownConversion.value;
  const source = facts.value;
  if (!main || !source) return null;
  const { view, exposure } = settings.value;
  const other = comparison.value;
  const difference = other ? `ΔE ITP from ${REFERENCES[reference.value]}` : 'ΔE ITP from the source';
  const framing = exportPreview.value?.framing;
  const previewSize = framing && formatSize(uprightSize(framing.size, main));
  const caption = (title: string, of: Conversion, side: Side, pane: Side): Caption => {
    const { depth, chroma } = side === 'source' ? source : of.target;
    const display = describeDisplay(of, side, displayOf(settings.value, pane));
    const viewing = view === 'signal' ? "raw R'G'B' values" : view === 'nits' ? `luminance ${display}` : display;
    const shown = view === 'difference' && pane === 'target' ? difference : viewing;
    const stops = exposure !== 0 && view === 'picture' && `exposure ${exposure > 0 ? '+' : '−'}${Math.abs(exposure)}`;
    const origin = pane === 'target' ? [previewSize, other?.name ?? routeName.value] : [];
    const detail = [...origin, shown, stops].filter(Boolean).join(', ');
    const { transfer, matrix } = (side === 'target' && of.secondSignal) || of[side];
    return {
      title,
      format: `${label(transfer)}${isPlainMatrix(matrix) ? '' : ` from ${label(matrix)}`} · ${label(of[side].primaries)} · ${depth}-bit ${label(chroma)}`,
      detail,
    };
  };
  const titles = scenario.value?.alternate;
  return {
    source:
      titles && alternate.value
        ? caption(titles.title, alternate.value.conversion, 'target', 'source')
        : caption('Source', main, 'source', 'source'),
    target: caption(other ? 'File' : framing ? 'Export' : (titles?.outputTitle ?? 'Output'), main, 'target', 'target'),
  };
});
