// Where the panes and scopes go on the stage, in CSS pixels.
import { computed, signal } from '@preact/signals';
import { clamp } from '../../color/vector.js';
import type { Side } from '../../conversion/display.js';
import { scaleOf, shownSize, type Shape } from '../../gpu/camera.js';
import type { Placement } from '../../gpu/viewer.js';
import type { Rect, Size } from '../../picture/picture.js';
import { clip, conversion, frame, stable } from '../state/clip.js';
import { comparison, shownConversion } from '../state/comparison.js';
import { exportPreview } from '../state/export-preview.js';
import { settings } from '../state/preferences.js';
import type { Settings } from '../state/settings.js';
import { camera, flipSide, wipe } from '../state/view.js';

export const GAP = 8;
export const CAPTION_HEIGHT = 40;
/** Room for a scope's scales. */
const SCOPE_MARGINS = { left: 38, right: 48, top: 18, bottom: 18 };

export const stageSize = signal({ width: 0, height: 0, pixelRatio: 1 });

/** Panes grow with the zoom only up to this one. Zooming at a point sets it, to keep that point in place. */
export const maxPaneZoom = signal(Infinity);

export const shape = stable((): Shape | null => {
  const info = clip.value?.info;
  const picture = (exportPreview.value ?? comparison.value?.alignment)?.framing.size ?? frame.value?.picture;
  if (!info || !picture || !conversion.value) return null;
  const pixelAspect = info.pixelAspect[0] / info.pixelAspect[1];
  const { width, height } = picture;
  const { rotation } = shownConversion.value ?? conversion.value;
  return { width, height, rotation, flip: info.flip, pixelAspect };
});

function panesIn(room: Size, picture: Shape, count: 1 | 2, zoom: number): Rect[] {
  const cellOf = (columns: number, rows: number) => ({
    width: Math.max(Math.floor((room.width - GAP * (columns + 1)) / columns), 1),
    height: Math.max(Math.floor((room.height - GAP) / rows) - CAPTION_HEIGHT, 1),
  });
  const stacks = count === 2 && scaleOf(picture, cellOf(1, 2)) > 1.2 * scaleOf(picture, cellOf(2, 1));
  const [columns, rows] = stacks ? [1, 2] : [count, 1];
  const cell = cellOf(columns, rows);
  // A pane shrinks to fit its picture, so that the two stay adjacent, and grows when zoomed.
  const scale = scaleOf(picture, cell, Math.max(zoom, 1));
  const size = shownSize(picture);
  const width = Math.min(cell.width, Math.ceil(size.width * scale - 1e-6));
  const height = Math.min(cell.height, Math.ceil(size.height * scale - 1e-6));
  const x = Math.round((room.width - columns * width - (columns - 1) * GAP) / 2);
  const y = Math.round((room.height - GAP - rows * (height + CAPTION_HEIGHT)) / 2) + CAPTION_HEIGHT;
  return Array.from({ length: count }, (_, i) => ({
    x: x + (stacks ? 0 : i * (width + GAP)),
    y: y + (stacks ? i * (height + CAPTION_HEIGHT) : 0),
    width,
    height,
  }));
}

function scopesIn(stage: Size, height: number, isSquare: boolean, panes: Rect[]): Record<Side, Rect> {
  const { left, right, top, bottom } = SCOPE_MARGINS;
  const [source, target] = [0, 1].map((i) => {
    const rect = {
      x: Math.round((i * stage.width) / 2) + GAP + left,
      y: stage.height - height + top,
      width: Math.floor(stage.width / 2) - 2 * GAP - left - right,
      height: height - top - bottom,
    };
    const side = Math.min(rect.width, rect.height + bottom - GAP);
    // Centre each scope under its picture, if the pictures are side by side.
    const above = panes[1]?.y === panes[0].y && panes[i].width > side + right + left ? panes[i] : rect;
    return isSquare ? { ...rect, x: above.x + Math.round((above.width - side) / 2), width: side, height: side } : rect;
  });
  return { source, target };
}

function placementsIn([pane, second]: Rect[], arrangement: Settings['layout']): Placement[] {
  const whole = (side: Side, rect: Rect): Placement => ({ side, pane: rect, window: rect });
  if (arrangement === 'side') return [whole('source', pane), whole('target', second)];
  if (arrangement === 'flip') return [whole(flipSide.value, pane)];
  const window = { ...pane, width: Math.round(pane.width * wipe.value) };
  return [whole('target', pane), { side: 'source', pane, window }];
}

const scopeHeight = computed(() => {
  const { width, height } = stageSize.value;
  return settings.value.scope === 'none' ? 0 : Math.round(clamp(Math.min(0.36 * height, 0.4 * width), 110, 560));
});

/** The panes at the size that they have at this zoom: the source's and the output's, or one for both. */
export function panesAt(picture: Shape, zoom: number): Rect[] {
  const { width, height } = stageSize.value;
  return panesIn(
    { width, height: height - scopeHeight.value },
    picture,
    settings.value.layout === 'side' ? 2 : 1,
    zoom,
  );
}

export const layout = computed((): { placements: Placement[]; scopes: Record<Side, Rect> | null } | null => {
  const stage = stageSize.value;
  const picture = shape.value;
  if (!picture || stage.width < 200 || stage.height < 100) return null;
  const { layout: arrangement, scope } = settings.value;
  const panes = panesAt(picture, Math.min(camera.value.zoom, maxPaneZoom.value));
  const scopes = scope === 'none' ? null : scopesIn(stage, scopeHeight.value, scope === 'vectorscope', panes);
  return { placements: placementsIn(panes, arrangement), scopes };
});

export function inDevicePixels({ x, y, width, height }: Rect): Rect {
  const scale = (length: number) => Math.round(length * stageSize.value.pixelRatio);
  return { x: scale(x), y: scale(y), width: Math.max(scale(width), 1), height: Math.max(scale(height), 1) };
}

export const rectStyle = ({ x, y, width, height }: Rect): Record<string, string> => ({
  left: `${x}px`,
  top: `${y}px`,
  width: `${width}px`,
  height: `${height}px`,
});
