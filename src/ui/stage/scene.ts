// The page's state as what the viewer is to draw.
import { computed } from '@preact/signals';
import type { Transfer } from '../../color/signal.js';
import { resolveConversion } from '../../conversion/conversion.js';
import { DEFAULT_DISPLAY } from '../../conversion/display.js';
import { NO_TAGS } from '../../conversion/tags.js';
import { FITTED } from '../../gpu/camera.js';
import type { Recipe } from '../../gpu/pipeline-uniforms.js';
import { uploadPicture } from '../../gpu/planes.js';
import type { Scene, Viewer } from '../../gpu/viewer.js';
import { allocatePicture } from '../../picture/picture.js';
import { conversion, facts, options } from '../state/clip.js';
import { comparison, reference, shownConversion } from '../state/comparison.js';
import { settings } from '../state/preferences.js';
import { route } from '../state/route.js';
import { scenario } from '../state/scenarios.js';
import { displayOf } from '../state/settings.js';
import { camera, monitor } from '../state/view.js';
import { inDevicePixels, layout, shape } from './layout.js';
import { sharpness } from './sharpness.js';

export const recipe = computed((): Recipe | null => {
  const shown = shownConversion.value;
  return (
    shown &&
    (comparison.value ? { conversion: shown, reference: reference.value } : { conversion: shown, route: route.value })
  );
});
export const rival = computed((): Recipe | null => {
  const other = scenario.value?.rival;
  return other && conversion.value && !comparison.value
    ? { conversion: resolveConversion(facts.value!, { ...options.value, ...other.options }) }
    : null;
});
export const showsHdr = computed(() => monitor.value === 'hdr' && settings.value.hdr);

export const scene = computed((): Scene | null => {
  if (!layout.value || !shape.value) return null;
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
    rival: rival.value,
  };
});

/** Has the view's shader compiled before a clip is dropped, by drawing a speck with it. */
export function warmUp(viewer: Viewer, from: Transfer): void {
  const format = { width: 16, height: 16, depth: 10, chroma: '420', interlaced: false } as const;
  const speck = { x: 0, y: 0, width: 2, height: 2 };
  viewer.show(uploadPicture(viewer.gpu, allocatePicture(format)), {
    conversion: resolveConversion(
      { ...format, tags: NO_TAGS, rotation: 0 },
      { from, sdrCurve: settings.peek().sdrCurve },
    ),
  });
  viewer.draw({
    look: {
      view: 'picture',
      displays: { source: DEFAULT_DISPLAY, target: DEFAULT_DISPLAY },
      exposureStops: 0,
      marksClipping: false,
      hdr: false,
    },
    shape: { ...format, rotation: 0, flip: false, pixelAspect: 1 },
    camera: FITTED,
    sharpness: 1,
    placements: [{ side: 'source', pane: speck, window: speck }],
    scopes: null,
    rival: null,
  });
  viewer.gpu.clear('canvas');
}
