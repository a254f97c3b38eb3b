// An image's crop, rotation and mirroring, applied in the order that the file lists them (ISO/IEC 23008-12, 6.5).
import { mat2 } from 'gl-matrix';
import { storedRectOf } from '../../../conversion/framing.js';
import { uprightSize, type Orientation } from '../../../picture/orientation.js';
import type { Rect, Size } from '../../../picture/picture.js';
import { orientationOf } from '../container.js';
import type { BoxReader } from '../mp4/boxes.js';
import { readAperture } from '../mp4/sample-entry.js';

const QUARTER_ANTICLOCKWISE: mat2 = [0, -1, 1, 0];
/** By `imir` mode: a vertical flip, then a horizontal flip. */
const MIRRORS: mat2[] = [
  [1, 0, 0, -1],
  [-1, 0, 0, 1],
];

/** `window` is the crop, in the coordinates of the stored image. */
export function readTransforms(
  properties: readonly BoxReader[],
  { width, height }: Size,
): Orientation & { window: Rect } {
  const matrix = mat2.create();
  let window = { x: 0, y: 0, width, height };
  for (const { type, bits } of properties) {
    if (type === 'irot')
      for (let turns = bits.skip(6).u(2); turns > 0; turns--) mat2.multiply(matrix, QUARTER_ANTICLOCKWISE, matrix);
    if (type === 'imir') mat2.multiply(matrix, MIRRORS[bits.skip(7).u(1)], matrix);
    if (type !== 'clap') continue;
    const orientation = orientationOf([...matrix]);
    const shown = uprightSize(window, orientation);
    const { left, top, right, bottom } = readAperture(bits)(shown);
    const part = { x: left, y: top, width: shown.width - left - right, height: shown.height - top - bottom };
    const stored = storedRectOf(part, { ...window, ...orientation });
    window = { ...stored, x: window.x + stored.x, y: window.y + stored.y };
  }
  return { ...orientationOf([...matrix]), window };
}
