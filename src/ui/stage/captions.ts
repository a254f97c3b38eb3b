// What each pane says about itself.
import { computed } from '@preact/signals';
import type { Conversion } from '../../conversion/conversion.js';
import { showingOf, type Display, type Side } from '../../conversion/display.js';
import { formatNits, label } from '../../wording.js';
import { conversion, facts } from '../state/clip.js';
import { settings } from '../state/preferences.js';
import { routeName } from '../state/route.js';
import { scenario } from '../state/scenarios.js';
import { displayOf } from '../state/settings.js';
import { rival } from './scene.js';

export interface Caption {
  readonly title: string;
  readonly format: string;
  readonly detail: string;
}

function describeDisplay(of: Conversion, side: Side, display: Display): string {
  const { transfer, primaries, peakNits, blackNits } = showingOf(of, side, display);
  if (transfer === 'sdr')
    return of[side].transfer === 'hlg' ? `on a ${label(primaries)} SDR television` : 'on an SDR display';
  return `on a ${formatNits(peakNits)}-nit display${blackNits > 0 ? `, black at ${formatNits(blackNits)}` : ''}`;
}

export const captions = computed((): Record<Side, Caption> | null => {
  const [main, source] = [conversion.value, facts.value];
  if (!main || !source) return null;
  const { view, exposure } = settings.value;
  const caption = (title: string, of: Conversion, side: Side, pane: Side): Caption => {
    const { depth, chroma } = side === 'source' ? source : of.target;
    const how =
      view === 'signal'
        ? "raw R'G'B' values"
        : view === 'nits'
          ? 'luminance'
          : describeDisplay(of, side, displayOf(settings.value, pane));
    const shown = view === 'difference' && pane === 'target' ? 'ΔE ITP from the source, as written' : how;
    const stops = exposure !== 0 && view === 'picture' && `exposure ${exposure > 0 ? '+' : '−'}${Math.abs(exposure)}`;
    const detail = [pane === 'target' && routeName.value, shown, stops].filter(Boolean).join(', ');
    return {
      title,
      format: `${label(of[side].transfer)} · ${label(of[side].primaries)} · ${depth}-bit ${label(chroma)}`,
      detail,
    };
  };
  const titles = scenario.value?.rival;
  return {
    source:
      titles && rival.value
        ? caption(titles.title, rival.value.conversion, 'target', 'source')
        : caption('Source', main, 'source', 'source'),
    target: caption(titles?.outputTitle ?? 'Output', main, 'target', 'target'),
  };
});
