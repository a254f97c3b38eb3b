import type { mat2d } from 'gl-matrix';
import type { Size } from './picture.js';

/** Degrees clockwise that bring the stored picture upright. */
export type Rotation = 0 | 90 | 180 | 270;

/** A stored picture is rotated clockwise, then mirrored left to right. */
export interface Orientation {
  readonly rotation: Rotation;
  readonly flip: boolean;
}

export function uprightSize({ width, height }: Size, { rotation }: Pick<Orientation, 'rotation'>): Size {
  return rotation % 180 ? { width: height, height: width } : { width, height };
}

/** Maps upright coordinates to stored coordinates. All entries are integers. */
export function uprightMatrix(stored: Size, orientation: Orientation): mat2d {
  const { width, height } = stored;
  const [a, b, c, d, e, f] = {
    0: [1, 0, 0, 1, 0, 0],
    90: [0, -1, 1, 0, 0, height],
    180: [-1, 0, 0, -1, width, height],
    270: [0, 1, -1, 0, width, 0],
  }[orientation.rotation];
  const across = uprightSize(stored, orientation).width;
  return orientation.flip ? [-a, -b, c, d, e + a * across, f + b * across] : [a, b, c, d, e, f];
}
