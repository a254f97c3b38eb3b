// The picture format shared by decoders, shaders and encoders: three planes of integer codes in one buffer.
import type { Reshaping } from '../color/dolby-vision.js';
import { allocateBuffer, recycle } from './buffers.js';

export type Chroma = '420' | '422' | '444';

export interface Size {
  readonly width: number;
  readonly height: number;
}

export interface Rect extends Size {
  readonly x: number;
  readonly y: number;
}

export const isSameSize = (a: Size, b: Size): boolean => a.width === b.width && a.height === b.height;

export interface PictureFormat extends Size {
  readonly depth: number;
  readonly chroma: Chroma;
  /** Each field has its own chroma rows, which must not be mixed. */
  readonly interlaced: boolean;
  /** The frame's Dolby Vision data, whether or not it is applied. */
  readonly reshaping?: Reshaping;
}

export const isSameFormat = (a: PictureFormat, b: PictureFormat): boolean =>
  isSameSize(a, b) && a.depth === b.depth && a.chroma === b.chroma;

export interface Picture extends PictureFormat {
  /** Y', Cb and Cr (or G', B' and R') as `planesOf` lays them out. 8-bit samples take 16 bits too. */
  readonly samples: Uint16Array<ArrayBuffer>;
}

export interface Neighbours {
  readonly before?: Picture;
  readonly after?: Picture;
}

/** One field of an interlaced picture, with the pictures around that one. */
export interface Field extends Neighbours {
  readonly isTop: boolean;
  readonly isSecond: boolean;
}

export interface Plane extends Size {
  readonly stride: number;
  readonly samples: Uint16Array<ArrayBuffer>;
}

export const MAX_SAMPLE = 65535;

/** A strip is the samples of one texel. Rows are padded to whole strips, with arbitrary values. */
export const STRIP_SAMPLES = 8;

/** Horizontal and vertical subsampling factors. */
export const CHROMA_STEPS: Record<Chroma, [number, number]> = { 420: [2, 2], 422: [2, 1], 444: [1, 1] };

type PlaneLayout = Size & { readonly chroma: Chroma };

export function planeSizes({ width, height, chroma }: PlaneLayout): (Size & { stride: number })[] {
  return [[1, 1], CHROMA_STEPS[chroma], CHROMA_STEPS[chroma]].map(([across, down]) => ({
    width: Math.ceil(width / across),
    height: Math.ceil(height / down),
    stride: Math.ceil(width / across / STRIP_SAMPLES) * STRIP_SAMPLES,
  }));
}

export function planesOf(picture: Picture): Plane[] {
  let end = 0;
  return planeSizes(picture).map((size) => {
    const start = end;
    end += size.stride * size.height;
    return { ...size, samples: picture.samples.subarray(start, end) };
  });
}

export function pictureBytes(layout: PlaneLayout): number {
  return 2 * planeSizes(layout).reduce((sum, plane) => sum + plane.stride * plane.height, 0);
}

export function allocatePicture({ width, height, depth, chroma, interlaced }: PictureFormat): Picture {
  const samples = new Uint16Array(allocateBuffer(pictureBytes({ width, height, chroma })));
  return { width, height, depth, chroma, interlaced, samples };
}

export function copyPicture(picture: Picture): Picture {
  const copy = allocatePicture(picture);
  copy.samples.set(picture.samples);
  return { ...picture, samples: copy.samples };
}

/** Copies rows that lie `stride` samples apart into a plane. */
export function fillPlane(plane: Plane, from: Uint8Array | Uint16Array, stride: number): void {
  if (stride === plane.stride && from.length >= plane.samples.length) {
    return plane.samples.set(from.subarray(0, plane.samples.length));
  }
  for (let y = 0; y < plane.height; y++) {
    plane.samples.set(from.subarray(y * stride, y * stride + plane.width), y * plane.stride);
  }
}

/** A view of little-endian bytes as samples of this depth. */
export function samplesIn(bytes: Uint8Array, depth: number, byteLength = bytes.length): Uint8Array | Uint16Array {
  return depth > 8
    ? new Uint16Array(bytes.buffer, bytes.byteOffset, byteLength >> 1)
    : new Uint8Array(bytes.buffer, bytes.byteOffset, byteLength);
}

/** The planes without padding, as Y4M and encoders expect. May share memory with the picture. */
export function packedBytes(picture: Picture): Uint8Array<ArrayBuffer> {
  const planes = planesOf(picture);
  const count = planes.reduce((sum, plane) => sum + plane.width * plane.height, 0);
  if (picture.depth > 8 && count === picture.samples.length) return new Uint8Array(picture.samples.buffer);
  const packed = picture.depth > 8 ? new Uint16Array(allocateBuffer(2 * count)) : new Uint8Array(allocateBuffer(count));
  let at = 0;
  for (const { samples, width, height, stride } of planes) {
    for (let y = 0; y < height; y++, at += width) packed.set(samples.subarray(y * stride, y * stride + width), at);
  }
  return new Uint8Array(packed.buffer);
}

/** Like `packedBytes`, but takes ownership of the picture. */
export function intoPackedBytes(picture: Picture): Uint8Array<ArrayBuffer> {
  const bytes = packedBytes(picture);
  if (bytes.buffer !== picture.samples.buffer) recycle(picture.samples.buffer);
  return bytes;
}
