import { useLayoutEffect } from 'preact/hooks';
import type { VideoPlan } from '../../export/plan/video.js';
import { exportPreview } from '../state/export-preview.js';

/** Makes the viewer show the result of this plan, for as long as the component is mounted. */
export function useExportPreview(plan: VideoPlan | null, isMeasuring: boolean): void {
  const { target, ceilingNits } = plan?.conversion ?? {};
  const preview =
    plan && target ? { options: plan.options, target, ceilingNits, framing: plan.framing, isMeasuring } : null;
  useLayoutEffect(() => void (exportPreview.value = preview), [JSON.stringify(preview)]);
  useLayoutEffect(() => () => void (exportPreview.value = null), []);
}
