// Which part of the picture is kept, and at what size. Both are in stored samples: a rotation stays a tag.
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

/** The part of the stored picture that shows as this part of the upright one. */
export function windowUnder(part: Rect, picture: Size & Orientation): Rect {
  const [a, b, c, d, e, f] = uprightMatrix(picture, picture);
  const [across, down] = [a * part.width + c * part.height, b * part.width + d * part.height];
  const x = a * part.x + c * part.y + e + Math.min(across, 0);
  const y = b * part.x + d * part.y + f + Math.min(down, 0);
  return { x, y, width: Math.abs(across), height: Math.abs(down) };
}

function windowOf(picture: StoredPicture, text: string): Rect {
  const [crop, upright] = [parseRect(text)!, uprightSize(picture, picture)];
  if (crop.x + crop.width > upright.width || crop.y + crop.height > upright.height)
    throw new UsageError(`The crop ${text} reaches outside the picture, which is ${formatSize(upright)} upright.`);
  const window = windowUnder(crop, picture);
  if (picture.interlaced && window.y % 2 === 1)
    throw new UsageError(`The crop ${text} would swap the picture's two fields. Move it by one line.`);
  return window;
}

/** The box is turned to lie as the picture does. A picture that shrinks gets even sides, which every codec takes. */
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

/** Without an odd last column or row. */
export function evened({ window, size }: Framing): Framing {
  const [across, down] = [size.width, size.height].map((length) => (length > 1 ? length % 2 : 0));
  const less = ({ width, height }: Size) => ({ width: width - across, height: height - down });
  return { window: { ...window, ...less(window) }, size: less(size) };
}
