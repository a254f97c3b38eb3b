import { computed } from '@preact/signals';
import type { Transfer } from '../../color/signal.js';
import { resolveConversion, resolveWithoutClip } from '../../conversion/conversion.js';
import { DEFAULT_DISPLAY } from '../../conversion/display.js';
import { FITTED } from '../../gpu/camera.js';
import type { Recipe } from '../../gpu/pipeline-uniforms.js';
import { uploadPicture } from '../../gpu/planes.js';
import type { Scene, Viewer } from '../../gpu/viewer.js';
import { allocatePicture } from '../../picture/picture.js';
import { conversion, facts, options } from '../state/clip.js';
import { comparison, reference, shownConversion } from '../state/comparison.js';
import { exportPreview } from '../state/export-preview.js';
import { settings } from '../state/preferences.js';
import { route } from '../state/route.js';
import { scenario } from '../state/scenarios.js';
import { displayOf } from '../state/settings.js';
import { camera, monitor } from '../state/view.js';
import { inDevicePixels, layout, shape } from './layout.js';
import { sharpness } from './sharpness.js';

export const recipe = computed((): Recipe | null => {
  const shown = shownConversion.value;
  if (!shown) return null;
  if (comparison.value) return { conversion: shown, reference: reference.value };
  return { conversion: shown, route: route.value, framing: exportPreview.value?.framing };
});
export const alternate = computed((): Recipe | null => {
  const other = scenario.value?.alternate;
  return other && conversion.value && !comparison.value
    ? { conversion: resolveConversion(facts.value!, { ...options.value, ...other.options }) }
    : null;
});
export const showsHdr = computed(() => monitor.value === 'hdr' && settings.value.hdr);

export const scene = computed((): Scene | null => {
  if (!layout.value || !shape.value || !shownConversion.value) return null;
  const { placements, scopes } = layout.value;
  const { view, exposure, marksClipping, scope } = settings.value;
  const displays = { source: displayOf(settings.value, 'source'), target: displayOf(settings.value, 'target') };
  return {
    look: { view, displays, exposureStops: exposure, marksClipping, hdr: showsHdr.value },
    shape: shape.value,
    camera: camera.value,
    sharpness: sharpness.value,
    placements: placements.map(({ side, pane, window }) => ({
      side,
      pane: inDevicePixels(pane),
      window: inDevicePixels(window),
    })),
    scopes:
      scopes && scope !== 'none'
        ? { kind: scope, rects: { source: inDevicePixels(scopes.source), target: inDevicePixels(scopes.target) } }
        : null,
    alternate: alternate.value,
  };
});

/** Compiles the view's shader before a clip is opened, by drawing a tiny picture with it. */
export function warmUp(viewer: Viewer, from: Transfer): void {
  const format = { width: 16, height: 16, depth: 10, chroma: '420', interlaced: false } as const;
  const pane = { x: 0, y: 0, width: 2, height: 2 };
  const { sdrCurve } = settings.peek();
  const conversion = resolveWithoutClip({ from, sdrCurve }, format.depth, format.chroma);
  const displays = { source: DEFAULT_DISPLAY, target: DEFAULT_DISPLAY };
  viewer.show(uploadPicture(viewer.gpu, allocatePicture(format)), { conversion });
  viewer.draw({
    look: { view: 'picture', displays, exposureStops: 0, marksClipping: false, hdr: false },
    shape: { ...format, rotation: 0, flip: false, pixelAspect: 1 },
    camera: FITTED,
    sharpness: 1,
    placements: [{ side: 'source', pane, window: pane }],
    scopes: null,
    alternate: null,
  });
  viewer.gpu.clear('canvas');
}
