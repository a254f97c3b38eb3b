// Where the picture lies in a pane. Pane coordinates are device pixels from its top left.
import { mat2d, vec2 } from 'gl-matrix';
import { clamp } from '../color/vector.js';
import { uprightMatrix, uprightSize, type Orientation } from '../picture/orientation.js';
import type { Rect, Size } from '../picture/picture.js';

/** A picture's stored size, with its display orientation and pixel aspect ratio. */
export interface Shape extends Size, Orientation {
  readonly pixelAspect: number;
}

export interface Camera {
  /** 1 fits the picture to the pane. */
  readonly zoom: number;
  /** The point of the upright picture, in 0…1, that is at the pane's centre. */
  readonly x: number;
  readonly y: number;
}

export const FITTED: Camera = { zoom: 1, x: 0.5, y: 0.5 };
const MAX_SCALE = 128;

/** Upright, in square pixels. */
export function shownSize(shape: Shape): Size {
  return uprightSize({ width: shape.width * shape.pixelAspect, height: shape.height }, shape);
}

/** Device pixels per picture line. */
export function scaleOf(shape: Shape, pane: Size, zoom = 1): number {
  const { width, height } = shownSize(shape);
  return zoom * Math.min(pane.width / width, pane.height / height);
}

/** Clamps the zoom, and keeps the picture in the pane. */
export function clampCamera(camera: Camera, shape: Shape, pane: Size): Camera {
  const fit = scaleOf(shape, pane);
  const zoom = clamp(camera.zoom, Math.min(1, 1 / fit), Math.max(1, MAX_SCALE / fit));
  const { width, height } = shownSize(shape);
  const within = (centre: number, share: number) => (share >= 1 ? 0.5 : clamp(centre, share / 2, 1 - share / 2));
  return {
    zoom,
    x: within(camera.x, pane.width / (width * fit * zoom)),
    y: within(camera.y, pane.height / (height * fit * zoom)),
  };
}

/** The picture's rectangle, rounded to pixels. It can extend beyond the pane. */
export function pictureRect(shape: Shape, pane: Size, camera: Camera): Rect {
  const { zoom, x, y } = clampCamera(camera, shape, pane);
  const scale = scaleOf(shape, pane, zoom);
  const size = shownSize(shape);
  const width = Math.max(Math.round(size.width * scale), 1);
  const height = Math.max(Math.round(size.height * scale), 1);
  return { x: Math.round(pane.width / 2 - x * width), y: Math.round(pane.height / 2 - y * height), width, height };
}

/** The picture's rectangle before rounding, in the coordinates of `pane`. */
export function exactPictureRect(shape: Shape, pane: Rect, camera: Camera): Rect {
  const { zoom, x, y } = clampCamera(camera, shape, pane);
  const scale = scaleOf(shape, pane, zoom);
  const size = shownSize(shape);
  const width = size.width * scale;
  const height = size.height * scale;
  return { x: pane.x + pane.width / 2 - x * width, y: pane.y + pane.height / 2 - y * height, width, height };
}

/** The inverse of `exactPictureRect`, as nearly as the picture's edges allow. */
export function cameraShowing(shape: Shape, pane: Rect, picture: Rect, zoom: number): Camera {
  const x = (pane.x + pane.width / 2 - picture.x) / picture.width;
  const y = (pane.y + pane.height / 2 - picture.y) / picture.height;
  return clampCamera({ zoom, x, y }, shape, pane);
}

/** From pane coordinates to stored samples, for a picture that fills `rect`. */
export function toStored(shape: Shape, rect: Rect): mat2d {
  const upright = uprightSize(shape, shape);
  const matrix = uprightMatrix(shape, shape);
  mat2d.scale(matrix, matrix, [upright.width / rect.width, upright.height / rect.height]);
  return mat2d.translate(matrix, matrix, [-rect.x, -rect.y]);
}

export function transformPoint(matrix: mat2d, point: [number, number]): [number, number] {
  return vec2.transformMat2d([0, 0], point, matrix) as [number, number];
}

export function intersection(a: Rect, b: Rect): Rect {
  const x = Math.max(a.x, b.x);
  const y = Math.max(a.y, b.y);
  const width = Math.min(a.x + a.width, b.x + b.width) - x;
  return { x, y, width: Math.max(width, 0), height: Math.max(Math.min(a.y + a.height, b.y + b.height) - y, 0) };
}

/** Scales about the origin and rounds to pixels. Adjacent rectangles stay adjacent. */
export function scaled({ x, y, width, height }: Rect, factor: number): Rect {
  const [left, top, right, bottom] = [x, y, x + width, y + height].map((edge) => Math.round(edge * factor));
  return { x: left, y: top, width: Math.max(right - left, 1), height: Math.max(bottom - top, 1) };
}

/** GL counts rows from the bottom. */
export function flipped(rect: Rect, withinHeight: number): Rect {
  return { ...rect, y: withinHeight - rect.y - rect.height };
}
