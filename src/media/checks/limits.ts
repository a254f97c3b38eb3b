// Limits on input, checked before anything is allocated.
import { InputError } from '../../errors.js';
import type { Size } from '../../picture/picture.js';

export const MAX_DIMENSION = 8192;
export const MAX_HEADER_BYTES = 256e6;
export const MAX_PACKET_BYTES = 600e6;
/** These are for all the tracks of a file together. */
export const MAX_FRAMES = 20e6;
export const MAX_TRACKS = 1000;
export const MAX_EDITS = 100000;

export const limitExceeded = (message: string): InputError => new InputError('limit-exceeded', message);

export function checkSize({ width, height }: Size): void {
  if (!(width >= 1 && height >= 1)) {
    throw new InputError(
      'input-damaged',
      `The file is damaged: it declares a picture size of ${width}×${height}. Copy or export it again.`,
    );
  }
  if (Math.max(width, height) > MAX_DIMENSION) {
    const limit = `${MAX_DIMENSION}×${MAX_DIMENSION}`;
    throw limitExceeded(`The picture is ${width}×${height}, and the limit is ${limit}. Scale it down first.`);
  }
}

/** `what` is a plural noun. */
export function checkCount(what: string, count: number, limit: number): void {
  if (count > limit)
    throw limitExceeded(`The file has more ${what} than the limit of ${limit}. Split it, or export it again.`);
}

/** Every frame or audio packet takes at least a byte, so a small file cannot cause much work by declaring many. */
export function checkSamplesFit(count: number, fileBytes: number): void {
  if (count > fileBytes)
    throw new InputError(
      'input-damaged',
      `The file is damaged: it declares ${count} frames, but has only ${fileBytes} bytes. Copy or export it again.`,
    );
}

export function checkFrames(count: number, fileBytes: number): void {
  checkCount('frames', count, MAX_FRAMES);
  checkSamplesFit(count, fileBytes);
}

export function checkBytes(what: string, bytes: number, limit: number): void {
  if (bytes <= limit) return;
  const sizes = `${Math.ceil(bytes / 1e6)} MB, and the limit is ${limit / 1e6} MB`;
  throw limitExceeded(`${what} declares a size of ${sizes}. The file is probably damaged: copy or export it again.`);
}
