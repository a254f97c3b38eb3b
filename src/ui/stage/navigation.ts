// Zooming, panning and pointing, by pointer and by key. Both panes share one camera.
import { computed } from '@preact/signals';
import { FITTED, clampCamera, pictureRect, scaleOf, zoomedAt } from '../../gpu/camera.js';
import { uprightSize } from '../../picture/orientation.js';
import { camera, probedPixel, probing } from '../state/view.js';
import { inDevicePixels, layout, shape, stageSize } from './layout.js';

type Point = [number, number];

/** In device pixels. */
const paneSize = computed(() => layout.value && inDevicePixels(layout.value.placements[0].pane));

/** Device pixels per picture pixel. */
export const magnification = computed(() =>
  paneSize.value && shape.value ? scaleOf(shape.value, paneSize.value, camera.value.zoom) : 1,
);

/** `at` is in CSS pixels from the pane's centre. */
export function zoomBy(factor: number, at: Point = [0, 0]): void {
  const pane = paneSize.peek();
  const picture = shape.peek();
  const { pixelRatio } = stageSize.peek();
  if (!pane || !picture) return;
  // The pane grows with the zoom, so the pan limits are known only after the zoom is applied.
  const unclamped = zoomedAt(camera.peek(), factor, [at[0] * pixelRatio, at[1] * pixelRatio], picture, pane);
  camera.value = unclamped;
  camera.value = clampCamera(unclamped, picture, paneSize.peek()!);
}

export const zoomToFit = (): void => void (camera.value = FITTED);
export const zoomToPixels = (at?: Point): void => zoomBy(1 / magnification.peek(), at);

export function panBy(across: number, down: number): void {
  const pane = paneSize.peek();
  const picture = shape.peek();
  const { pixelRatio } = stageSize.peek();
  if (!pane || !picture) return;
  const now = clampCamera(camera.peek(), picture, pane);
  const { width, height } = pictureRect(picture, pane, now);
  const moved = { ...now, x: now.x - (across * pixelRatio) / width, y: now.y - (down * pixelRatio) / height };
  camera.value = clampCamera(moved, picture, pane);
}

/** The upright picture in a pane, in CSS pixels, with its size in samples. */
export const pictureInPane = computed(() => {
  if (!paneSize.value || !shape.value) return null;
  const rect = pictureRect(shape.value, paneSize.value, camera.value);
  const [x, y, width, height] = [rect.x, rect.y, rect.width, rect.height].map(
    (length) => length / stageSize.value.pixelRatio,
  );
  return { x, y, width, height, samples: uprightSize(shape.value, shape.value) };
});

function pointAt([x, y]: Point): void {
  const picture = pictureInPane.peek();
  if (!picture || !probing.peek()) return;
  const u = (x - picture.x) / picture.width;
  const v = (y - picture.y) / picture.height;
  if (u >= 0 && v >= 0 && u < 1 && v < 1)
    probedPixel.value = [Math.floor(u * picture.samples.width), Math.floor(v * picture.samples.height)];
}

export function toggleProbe(): void {
  const samples = pictureInPane.peek()?.samples;
  probing.value = !probing.peek();
  if (samples)
    probedPixel.value ??= [Math.floor(samples.width * camera.peek().x), Math.floor(samples.height * camera.peek().y)];
}

const pointers = new Map<number, Point>();

function pointerPosition(event: MouseEvent, from: 'corner' | 'centre'): Point {
  const box = (event.currentTarget as HTMLElement).getBoundingClientRect();
  const share = from === 'centre' ? 0.5 : 0;
  return [event.clientX - box.left - share * box.width, event.clientY - box.top - share * box.height];
}

const releasePointer = (event: PointerEvent) => void pointers.delete(event.pointerId);

const distance = (a: Point, b: Point) => Math.max(Math.hypot(a[0] - b[0], a[1] - b[1]), 1);

export const paneHandlers = {
  onPointerDown(event: PointerEvent) {
    if (event.button !== 0) return;
    (event.currentTarget as HTMLElement).setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.clientX, event.clientY]);
    pointAt(pointerPosition(event, 'corner'));
  },
  onPointerMove(event: PointerEvent) {
    const before = pointers.get(event.pointerId);
    if (!before) return pointAt(pointerPosition(event, 'corner'));
    const now: Point = [event.clientX, event.clientY];
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, now);
    if (other) zoomBy(distance(now, other) / distance(before, other), pointerPosition(event, 'centre'));
    else panBy(now[0] - before[0], now[1] - before[1]);
  },
  onPointerUp: releasePointer,
  onPointerCancel: releasePointer,
  onWheel(event: WheelEvent) {
    event.preventDefault();
    zoomBy(2 ** (-event.deltaY / (event.deltaMode ? 9 : event.ctrlKey ? 60 : 300)), pointerPosition(event, 'centre'));
  },
  onDblClick: (event: MouseEvent) =>
    camera.peek().zoom === 1 ? zoomToPixels(pointerPosition(event, 'centre')) : zoomToFit(),
};
