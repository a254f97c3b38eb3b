// Where the panes and scopes go on the stage, in CSS pixels.
import { computed, signal } from '@preact/signals';
import { clamp } from '../../color/vector.js';
import type { Side } from '../../conversion/display.js';
import { scaleOf, shownSize, type Shape } from '../../gpu/camera.js';
import type { Placement } from '../../gpu/viewer.js';
import type { Rect, Size } from '../../picture/picture.js';
import { clip, conversion, frame, stable } from '../state/clip.js';
import { comparison } from '../state/comparison.js';
import { settings } from '../state/preferences.js';
import { camera, flipSide, wipe } from '../state/view.js';

const GAP = 8;
export const CAPTION_HEIGHT = 40;
/** Room for a scope's scales. */
const SCOPE_MARGINS = { left: 38, right: 48, top: 18, bottom: 18 };

export const stageSize = signal({ width: 0, height: 0, pixelRatio: 1 });

export const shape = stable((): Shape | null => {
  const info = clip.value?.info;
  const picture = comparison.value?.alignment.framing.size ?? frame.value?.picture;
  if (!info || !picture || !conversion.value) return null;
  const pixelAspect = info.pixelAspect[0] / info.pixelAspect[1];
  return {
    width: picture.width,
    height: picture.height,
    rotation: conversion.value.rotation,
    flip: info.flip,
    pixelAspect,
  };
});

function panesIn(room: Size, picture: Shape, count: 1 | 2, zoom: number): Rect[] {
  const cellOf = (columns: number, rows: number) => ({
    width: Math.max(Math.floor((room.width - GAP * (columns + 1)) / columns), 1),
    height: Math.max(Math.floor((room.height - GAP) / rows) - CAPTION_HEIGHT, 1),
  });
  const stacks = count === 2 && scaleOf(picture, cellOf(1, 2)) > 1.2 * scaleOf(picture, cellOf(2, 1));
  const [columns, rows] = stacks ? [1, 2] : [count, 1];
  const cell = cellOf(columns, rows);
  // A pane hugs its picture, so that the two stay next to each other, and grows as it is zoomed.
  const scale = scaleOf(picture, cell, Math.max(zoom, 1));
  const [width, height] = (['width', 'height'] as const).map((side) =>
    Math.min(cell[side], Math.ceil(shownSize(picture)[side] * scale - 1e-6)),
  );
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
    // Under its own picture, where the two are side by side.
    const above = panes[1]?.y === panes[0].y && panes[i].width > side + right + left ? panes[i] : rect;
    return isSquare ? { ...rect, x: above.x + Math.round((above.width - side) / 2), width: side, height: side } : rect;
  });
  return { source, target };
}

export const layout = computed((): { placements: Placement[]; scopes: Record<Side, Rect> | null } | null => {
  const stage = stageSize.value;
  const picture = shape.value;
  if (!picture || stage.width < 200 || stage.height < 100) return null;
  const { layout: arrangement, scope } = settings.value;
  const scopeHeight =
    scope === 'none' ? 0 : Math.round(clamp(Math.min(0.36 * stage.height, 0.4 * stage.width), 110, 560));
  const panes = panesIn(
    { width: stage.width, height: stage.height - scopeHeight },
    picture,
    arrangement === 'side' ? 2 : 1,
    camera.value.zoom,
  );
  const whole = (side: Side, pane: Rect): Placement => ({ side, pane, window: pane });
  const [pane] = panes;
  const placements =
    arrangement === 'side'
      ? [whole('source', pane), whole('target', panes[1])]
      : arrangement === 'flip'
        ? [whole(flipSide.value, pane)]
        : [
            whole('target', pane),
            { side: 'source' as const, pane, window: { ...pane, width: Math.round(pane.width * wipe.value) } },
          ];
  return { placements, scopes: scopeHeight ? scopesIn(stage, scopeHeight, scope === 'vectorscope', panes) : null };
});

export function inDevicePixels({ x, y, width, height }: Rect): Rect {
  const [left, top, across, down] = [x, y, width, height].map((length) =>
    Math.round(length * stageSize.value.pixelRatio),
  );
  return { x: left, y: top, width: Math.max(across, 1), height: Math.max(down, 1) };
}

export const placed = ({ x, y, width, height }: Rect): Record<string, string> => ({
  left: `${x}px`,
  top: `${y}px`,
  width: `${width}px`,
  height: `${height}px`,
});
