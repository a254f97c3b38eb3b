// R'G'B' planes as an upright PNG with colour tags.
import { encode } from 'fast-png';
import { cicpOf } from '../media/cicp.js';
import { planesOf, type Picture } from '../picture/picture.js';
import { uprightMatrix, uprightSize, type Orientation } from '../picture/orientation.js';
import type { Signal } from '../color/signal.js';
import type { Ratio } from '../media/clip.js';
import { asciiBytes, bigEndian, joinBytes } from './bytes.js';
import { masteringBytes, type Hdr10 } from './hdr10.js';

const AFTER_IHDR = 33;

function chunk(type: string, body: number[]): number[] {
  const content = [...asciiBytes(type), ...body];
  let crc = ~0;
  for (const byte of content) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return [...bigEndian(4, body.length), ...content, ...bigEndian(4, ~crc >>> 0)];
}

function interleaveUpright(picture: Picture, orientation: Orientation) {
  const { width, height } = uprightSize(picture, orientation);
  const data = new (picture.depth > 8 ? Uint16Array : Uint8Array)(3 * width * height);
  const [green, blue, red] = planesOf(picture);
  const [a, b, c, d, e, f] = uprightMatrix(picture, orientation);
  const across = a + b * green.stride;
  for (let y = 0, to = 0; y < height; y++) {
    let from = Math.floor(0.5 * a + (y + 0.5) * c + e) + Math.floor(0.5 * b + (y + 0.5) * d + f) * green.stride;
    for (let x = 0; x < width; x++, from += across) {
      data[to++] = red.samples[from];
      data[to++] = green.samples[from];
      data[to++] = blue.samples[from];
    }
  }
  return { width, height, data };
}

export interface PngTags extends Orientation {
  /** Null for an sRGB preview. */
  readonly signal: Signal | null;
  readonly hdr10: Hdr10 | null;
  readonly pixelAspect: Ratio;
}

export function encodePng(picture: Picture, tags: PngTags): Uint8Array<ArrayBuffer> {
  const { signal, hdr10, pixelAspect, rotation } = tags;
  const plain = encode(
    { ...interleaveUpright(picture, tags), channels: 3, depth: picture.depth > 8 ? 16 : 8 },
    { zlib: { level: 3 } },
  );
  const cicp = signal && cicpOf(signal);
  const chunks = [
    cicp ? chunk('cICP', [cicp.primaries, cicp.transfer, 0, Number(signal.range === 'full')]) : chunk('sRGB', [1]),
  ];
  if (hdr10) {
    chunks.push(
      chunk('mDCV', masteringBytes(hdr10, 'rgb')),
      chunk('cLLI', bigEndian(4, hdr10.maxCll * 10000, hdr10.maxFall * 10000)),
    );
  }
  if (pixelAspect[0] !== pixelAspect[1]) {
    chunks.push(chunk('pHYs', [...bigEndian(4, ...(rotation % 180 ? pixelAspect : pixelAspect.toReversed())), 0]));
  }
  return joinBytes(plain.subarray(0, AFTER_IHDR), ...chunks, plain.subarray(AFTER_IHDR));
}
