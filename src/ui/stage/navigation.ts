// Zooming, panning and pointing, by pointer and by key. Both panes share one camera.
import { batch, computed } from '@preact/signals';
import { FITTED, cameraShowing, clampCamera, exactPictureRect, pictureRect, scaleOf } from '../../gpu/camera.js';
import { lastPassing } from '../../media/clip/clip.js';
import { uprightSize } from '../../picture/orientation.js';
import type { Rect } from '../../picture/picture.js';
import { camera, probedPixel, probing } from '../state/view.js';
import { inDevicePixels, layout, maxPaneZoom, panesAt, shape, stageSize } from './layout.js';

type Point = [number, number];

/** What is at `from` in the pane with this index goes to `to`. Both are in CSS pixels on the stage. */
interface Anchor {
  readonly pane: number;
  readonly from: Point;
  readonly to: Point;
}

/** A pane's size is chosen from this many, so that they are less than a pixel apart. */
const PANE_SIZES = 2 ** 20;

/** In device pixels. */
const paneSize = computed(() => layout.value && inDevicePixels(layout.value.placements[0].pane));

/** Device pixels per picture pixel. */
export const magnification = computed(() =>
  paneSize.value && shape.value ? scaleOf(shape.value, paneSize.value, camera.value.zoom) : 1,
);

const contains = (rect: Rect, [x, y]: Point) =>
  x >= rect.x && y >= rect.y && x < rect.x + rect.width && y < rect.y + rect.height;

/** Whether every edge of `pane` that has moved out from `fitted` is still on the picture. */
const isFilled = (pane: Rect, fitted: Rect, picture: Rect) =>
  pane.x >= Math.min(fitted.x, picture.x) &&
  pane.y >= Math.min(fitted.y, picture.y) &&
  pane.x + pane.width <= Math.max(fitted.x + fitted.width, picture.x + picture.width) &&
  pane.y + pane.height <= Math.max(fitted.y + fitted.height, picture.y + picture.height);

/** Without an anchor, the pane's centre stays the same. */
export function zoomBy(factor: number, anchor?: Anchor): void {
  const picture = shape.peek();
  const size = paneSize.peek();
  if (!size || !picture) return;
  const paneAt = (zoom: number) => inDevicePixels(panesAt(picture, zoom).at(anchor?.pane ? -1 : 0)!);
  const before = clampCamera(camera.peek(), picture, size);
  const { zoom } = clampCamera({ ...before, zoom: before.zoom * factor }, picture, size);
  if (!anchor)
    return batch(() => {
      maxPaneZoom.value = Infinity;
      camera.value = clampCamera({ ...before, zoom }, picture, paneAt(zoom));
    });

  const { pixelRatio } = stageSize.peek();
  const [from, to] = [anchor.from, anchor.to].map(([x, y]): Point => [x * pixelRatio, y * pixelRatio]);
  const old = exactPictureRect(picture, paneAt(Math.min(camera.peek().zoom, maxPaneZoom.peek())), before);
  const scale = zoom / before.zoom;
  const wanted = {
    x: to[0] - (from[0] - old.x) * scale,
    y: to[1] - (from[1] - old.y) * scale,
    width: old.width * scale,
    height: old.height * scale,
  };
  // A pane that outgrew the picture would drag the picture along. One that left the pointer would lose its events.
  const fitted = paneAt(1);
  const zoomOf = (step: number) => zoom ** (step / PANE_SIZES);
  const isAllowed = (step: number) =>
    isFilled(paneAt(zoomOf(step)), fitted, wanted) || !contains(paneAt(zoomOf(step - 1)), from);
  const paneZoom = zoomOf(lastPassing(0, PANE_SIZES + 1, isAllowed));
  batch(() => {
    maxPaneZoom.value = paneZoom;
    camera.value = cameraShowing(picture, paneAt(paneZoom), wanted, zoom);
  });
}

export const zoomToFit = (): void => void (camera.value = FITTED);
export const zoomToPixels = (anchor?: Anchor): void => zoomBy(1 / magnification.peek(), anchor);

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

/** Where each pressed pointer is on the stage, and the pane in which it was pressed. */
const pointers = new Map<number, { readonly pane: number; readonly at: Point }>();

function positionIn(element: Element, { clientX, clientY }: MouseEvent): Point {
  const { left, top } = element.getBoundingClientRect();
  return [clientX - left, clientY - top];
}

const inPane = (event: MouseEvent) => positionIn(event.currentTarget as Element, event);
const onStage = (event: MouseEvent) => positionIn((event.currentTarget as Element).parentElement!, event);
const anchorOf = (pane: number, event: MouseEvent): Anchor => ({ pane, from: onStage(event), to: onStage(event) });

const releasePointer = (event: PointerEvent) => void pointers.delete(event.pointerId);

const distance = (a: Point, b: Point) => Math.max(Math.hypot(a[0] - b[0], a[1] - b[1]), 1);
const midpoint = (a: Point, b: Point): Point => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];

function followPointer(event: PointerEvent): void {
  const before = pointers.get(event.pointerId);
  if (!before) return pointAt(inPane(event));
  const at = onStage(event);
  const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
  pointers.set(event.pointerId, { ...before, at });
  if (!other) return panBy(at[0] - before.at[0], at[1] - before.at[1]);
  const anchor = {
    pane: before.pane,
    from: midpoint(before.at, other.at),
    to: midpoint(at, other.at),
  };
  // Between two panes there is no point to keep.
  zoomBy(distance(at, other.at) / distance(before.at, other.at), before.pane === other.pane ? anchor : undefined);
}

/** For the pane with this index, which must be a child of the stage. */
export const paneHandlers = (pane: number) => ({
  onPointerDown(event: PointerEvent) {
    if (event.button !== 0) return;
    (event.currentTarget as HTMLElement).setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, { pane, at: onStage(event) });
    pointAt(inPane(event));
  },
  onPointerMove: followPointer,
  onPointerUp: releasePointer,
  onPointerCancel: releasePointer,
  onWheel: (event: WheelEvent) => {
    event.preventDefault();
    zoomBy(2 ** (-event.deltaY / (event.deltaMode ? 9 : event.ctrlKey ? 60 : 300)), anchorOf(pane, event));
  },
  onDblClick: (event: MouseEvent) => (camera.peek().zoom === 1 ? zoomToPixels(anchorOf(pane, event)) : zoomToFit()),
});
