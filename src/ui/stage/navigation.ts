// Zooming, panning and pointing, by pointer and by key. Both panes share one camera.
import { computed } from '@preact/signals';
import { FITTED, confined, pictureRect, scaleOf, zoomedAt } from '../../gpu/camera.js';
import { uprightSize } from '../../picture/orientation.js';
import { camera, probedPixel, probing } from '../state/view.js';
import { inDevicePixels, layout, shape, stageSize } from './layout.js';

type Point = [number, number];

/** In device pixels. */
const paneSize = computed(() => layout.value && inDevicePixels(layout.value.placements[0].pane));

/** Device pixels for each pixel of the picture. */
export const magnification = computed(() =>
  paneSize.value && shape.value ? scaleOf(shape.value, paneSize.value, camera.value.zoom) : 1,
);

/** `at` is in CSS pixels from the pane's centre. */
export function zoomBy(factor: number, at: Point = [0, 0]): void {
  const pane = paneSize.peek();
  const picture = shape.peek();
  const { pixelRatio } = stageSize.peek();
  if (!pane || !picture) return;
  // The pane grows with the zoom, so how far the picture may move is known only afterwards.
  const loose = zoomedAt(camera.peek(), factor, [at[0] * pixelRatio, at[1] * pixelRatio], picture, pane);
  camera.value = loose;
  camera.value = confined(loose, picture, paneSize.peek()!);
}

export const zoomToFit = (): void => void (camera.value = FITTED);
export const zoomToPixels = (at?: Point): void => zoomBy(1 / magnification.peek(), at);

export function panBy(across: number, down: number): void {
  const pane = paneSize.peek();
  const picture = shape.peek();
  const { pixelRatio } = stageSize.peek();
  if (!pane || !picture) return;
  const now = confined(camera.peek(), picture, pane);
  const { width, height } = pictureRect(picture, pane, now);
  camera.value = confined(
    { ...now, x: now.x - (across * pixelRatio) / width, y: now.y - (down * pixelRatio) / height },
    picture,
    pane,
  );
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

const held = new Map<number, Point>();

function within(event: MouseEvent, from: 'corner' | 'centre'): Point {
  const box = (event.currentTarget as HTMLElement).getBoundingClientRect();
  const share = from === 'centre' ? 0.5 : 0;
  return [event.clientX - box.left - share * box.width, event.clientY - box.top - share * box.height];
}

const letGo = (event: PointerEvent) => void held.delete(event.pointerId);

export const paneHandlers = {
  onPointerDown(event: PointerEvent) {
    if (event.button !== 0) return;
    (event.currentTarget as HTMLElement).setPointerCapture(event.pointerId);
    held.set(event.pointerId, [event.clientX, event.clientY]);
    pointAt(within(event, 'corner'));
  },
  onPointerMove(event: PointerEvent) {
    const before = held.get(event.pointerId);
    if (!before) return pointAt(within(event, 'corner'));
    const now: Point = [event.clientX, event.clientY];
    const other = [...held].find(([id]) => id !== event.pointerId)?.[1];
    const gap = (point: Point) => Math.max(Math.hypot(point[0] - other![0], point[1] - other![1]), 1);
    held.set(event.pointerId, now);
    if (other) zoomBy(gap(now) / gap(before), within(event, 'centre'));
    else panBy(now[0] - before[0], now[1] - before[1]);
  },
  onPointerUp: letGo,
  onPointerCancel: letGo,
  onWheel(event: WheelEvent) {
    event.preventDefault();
    zoomBy(2 ** (-event.deltaY / (event.deltaMode ? 9 : event.ctrlKey ? 60 : 300)), within(event, 'centre'));
  },
  onDblClick: (event: MouseEvent) => (camera.peek().zoom === 1 ? zoomToPixels(within(event, 'centre')) : zoomToFit()),
};
