// The crop and the output size. Both are in stored (unrotated) samples, because rotation stays in the metadata.
import { UsageError } from '../errors.js';
import { uprightMatrix, uprightSize, type Orientation } from '../picture/orientation.js';
import { isSameSize, type Rect, type Size } from '../picture/picture.js';
import { formatSize } from '../wording.js';
import type { Options } from './options.js';
import { parseRect, parseSize } from './typed-values.js';

export interface Framing {
  readonly window: Rect;
  readonly size: Size;
}

export interface StoredPicture extends Size, Orientation {
  readonly interlaced: boolean;
}

const sizeOf = ({ width, height }: Size): Size => ({ width, height });

export const wholeOf = (picture: Size): Framing => ({
  window: { ...sizeOf(picture), x: 0, y: 0 },
  size: sizeOf(picture),
});

export const isWhole = ({ window, size }: Framing, picture: Size): boolean =>
  isSameSize(window, picture) && isSameSize(size, picture);

export const isEven = ({ width, height }: Size): boolean => width % 2 === 0 && height % 2 === 0;

/** Maps a rectangle from the displayed (rotated) picture to the stored one. */
export function storedRectOf(part: Rect, picture: Size & Orientation): Rect {
  const [a, b, c, d, e, f] = uprightMatrix(picture, picture);
  const across = a * part.width + c * part.height;
  const down = b * part.width + d * part.height;
  const x = a * part.x + c * part.y + e + Math.min(across, 0);
  const y = b * part.x + d * part.y + f + Math.min(down, 0);
  return { x, y, width: Math.abs(across), height: Math.abs(down) };
}

function windowOf(picture: StoredPicture, text: string): Rect {
  const crop = parseRect(text)!;
  const upright = uprightSize(picture, picture);
  const fits = ({ x, y }: Rect) =>
    Math.min(x, y) >= 0 && x + crop.width <= upright.width && y + crop.height <= upright.height;
  const swapsFields = (rect: Rect) => picture.interlaced && storedRectOf(rect, picture).y % 2 === 1;
  const invalid = (why: string) => new UsageError('invalid-crop', `The crop ${text} ${why}.`);
  if (!fits(crop)) throw invalid(`extends outside the picture, which is ${formatSize(upright)} after rotation`);
  if (swapsFields(crop)) {
    const neighbours = [-1, 1].flatMap((step) => [{ y: crop.y + step }, { x: crop.x + step }]);
    const { x, y } = neighbours.map((moved) => ({ ...crop, ...moved })).find((one) => fits(one) && !swapsFields(one))!;
    throw invalid(`would swap the two fields of this interlaced clip. Use ${crop.width}:${crop.height}:${x}:${y}`);
  }
  return storedRectOf(crop, picture);
}

/** The box is rotated to match the picture. A scaled picture gets even dimensions, which every codec accepts. */
function fitted({ width, height }: Size, text: string): Size {
  const box = parseSize(text)!;
  const [across, down] =
    width >= height === box.width >= box.height ? [box.width, box.height] : [box.height, box.width];
  const scale = Math.min(across / width, down / height);
  if (scale >= 1) return { width, height };
  const side = (length: number, room: number) =>
    Math.min(2 * Math.max(Math.min(Math.round((length * scale) / 2), Math.floor(room / 2)), 1), length);
  return { width: side(width, across), height: side(height, down) };
}

export function planFraming(picture: StoredPicture, { crop, fit }: Pick<Options, 'crop' | 'fit'>): Framing {
  const window = crop ? windowOf(picture, crop) : wholeOf(picture).window;
  return { window, size: fit && fit !== 'none' ? fitted(window, fit) : sizeOf(window) };
}

/** Drops the last column or row if the width or height is odd. */
export function cropToEven({ window, size }: Framing): Framing {
  const [across, down] = [size.width, size.height].map((length) => (length > 1 ? length % 2 : 0));
  const less = ({ width, height }: Size) => ({ width: width - across, height: height - down });
  return { window: { ...window, ...less(window) }, size: less(size) };
}
