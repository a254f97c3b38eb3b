// R'G'B' planes as an upright PNG with colour tags.
import { encode } from 'fast-png';
import type { Signal } from '../../color/signal.js';
import { ST_2086 } from '../../media/bitstream/facts.js';
import { cicpOf } from '../../media/cicp.js';
import type { Ratio } from '../../media/clip.js';
import { uprightMatrix, uprightSize, type Orientation } from '../../picture/orientation.js';
import { planesOf, type Picture } from '../../picture/picture.js';
import type { Hdr10 } from '../plan/hdr10.js';
import { asciiBytes, bigEndian, joinBytes } from '../../media/bytes.js';
import { masteringBytes } from '../plan/hdr10-bytes.js';

/** The signature, and the IHDR chunk that must follow it. */
const AFTER_IHDR = 8 + 25;
const CRC_32_POLYNOMIAL = 0xedb88320;
/** Values in the cICP, sRGB and pHYs chunks. */
const [RGB_MATRIX, RELATIVE_COLORIMETRIC, UNIT_UNKNOWN] = [0, 1, 0];

function crc32(bytes: number[]): number {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? CRC_32_POLYNOMIAL : 0);
  }
  return ~crc >>> 0;
}

function chunk(type: string, body: number[]): number[] {
  const content = [...asciiBytes(type), ...body];
  return [...bigEndian(4, body.length), ...content, ...bigEndian(4, crc32(content))];
}

function interleaveUpright(picture: Picture, orientation: Orientation) {
  const { width, height } = uprightSize(picture, orientation);
  const data = new (picture.depth > 8 ? Uint16Array : Uint8Array)(3 * width * height);
  const [green, blue, red] = planesOf(picture);
  const [a, b, c, d, e, f] = uprightMatrix(picture, orientation);
  const storedAt = (x: number, y: number) =>
    Math.floor(a * x + c * y + e) + Math.floor(b * x + d * y + f) * green.stride;
  const across = a + b * green.stride;
  for (let y = 0, to = 0; y < height; y++) {
    let from = storedAt(0.5, y + 0.5);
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
    cicp
      ? chunk('cICP', [cicp.primaries, cicp.transfer, RGB_MATRIX, Number(signal.range === 'full')])
      : chunk('sRGB', [RELATIVE_COLORIMETRIC]),
  ];
  if (hdr10) {
    chunks.push(
      chunk('mDCV', masteringBytes(hdr10, 'rgb')),
      chunk('cLLI', bigEndian(4, hdr10.maxCll * ST_2086.STEPS_A_NIT, hdr10.maxFall * ST_2086.STEPS_A_NIT)),
    );
  }
  if (pixelAspect[0] !== pixelAspect[1]) {
    const pixelsAUnit = rotation % 180 ? pixelAspect : pixelAspect.toReversed();
    chunks.push(chunk('pHYs', [...bigEndian(4, ...pixelsAUnit), UNIT_UNKNOWN]));
  }
  return joinBytes(plain.subarray(0, AFTER_IHDR), ...chunks, plain.subarray(AFTER_IHDR));
}
