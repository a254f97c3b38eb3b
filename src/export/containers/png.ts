// Writes R'G'B' planes as an upright PNG with colour tags. fast-png, our reader, takes over twice as long to write.
import type { Signal } from '../../color/signal.js';
import { ST_2086 } from '../../media/bitstream/facts.js';
import { cicpOf } from '../../media/metadata/cicp.js';
import type { Ratio } from '../../media/clip/clip.js';
import { uprightMatrix, uprightSize, type Orientation } from '../../picture/orientation.js';
import { planesOf, type Picture } from '../../picture/picture.js';
import type { Hdr10 } from '../plan/hdr10.js';
import { asciiBytes, bigEndian, joinBytes } from '../../bytes/bytes.js';
import { masteringBytes } from '../plan/hdr10-bytes.js';

const SIGNATURE = [0x89, ...asciiBytes('PNG\r\n\x1a\n')];
/** Values in the IHDR, cICP, sRGB and pHYs chunks. */
const TRUECOLOUR = 2;
const RGB_MATRIX = 0;
const RELATIVE_COLORIMETRIC = 1;
const UNIT_UNKNOWN = 0;

const CRC_32_POLYNOMIAL = 0xedb88320;
const CRC_OF_BYTE = Int32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? CRC_32_POLYNOMIAL : 0);
  return crc;
});

function crc32(bytes: Uint8Array): number {
  let crc = ~0;
  for (let i = 0; i < bytes.length; i++) crc = (crc >>> 8) ^ CRC_OF_BYTE[(crc ^ bytes[i]) & 255];
  return ~crc >>> 0;
}

function chunk(type: string, body: number[] | Uint8Array): Uint8Array {
  const content = joinBytes(asciiBytes(type), body);
  return joinBytes(bigEndian(4, body.length), content, bigEndian(4, crc32(content)));
}

/** Rows use filter type 0 (none): on 16-bit video, filters save nothing and slow down compression. */
function uprightRows(picture: Picture, orientation: Orientation): Uint8Array<ArrayBuffer> {
  const { width, height } = uprightSize(picture, orientation);
  const sampleBytes = picture.depth > 8 ? 2 : 1;
  const rowBytes = 1 + 3 * sampleBytes * width;
  const rows = new Uint8Array(rowBytes * height);
  const [green, blue, red] = planesOf(picture);
  const [a, b, c, d, e, f] = uprightMatrix(picture, orientation);
  const storedAt = (x: number, y: number) =>
    Math.floor(a * x + c * y + e) + Math.floor(b * x + d * y + f) * green.stride;
  const across = (a + b * green.stride) | 0;
  const putChannel = (samples: Uint16Array, from: number, to: number) => {
    for (let x = 0; x < width; x++, from += across, to += 3 * sampleBytes) {
      rows[to] = samples[from] >> 8;
      rows[to + sampleBytes - 1] = samples[from];
    }
  };
  for (let y = 0; y < height; y++)
    for (const [i, { samples }] of [red, green, blue].entries())
      putChannel(samples, storedAt(0.5, y + 0.5), y * rowBytes + 1 + i * sampleBytes);
  return rows;
}

async function deflated(bytes: Uint8Array<ArrayBuffer>): Promise<Uint8Array> {
  const { readable, writable } = new CompressionStream('deflate');
  const writer = writable.getWriter();
  const [packed] = await Promise.all([new Response(readable).arrayBuffer(), writer.write(bytes), writer.close()]);
  return new Uint8Array(packed);
}

interface PngTags extends Orientation {
  /** Null for an sRGB preview. */
  readonly signal: Signal | null;
  readonly hdr10: Hdr10 | null;
  readonly pixelAspect: Ratio;
}

export async function encodePng(picture: Picture, tags: PngTags): Promise<Uint8Array<ArrayBuffer>> {
  const { signal, hdr10, pixelAspect, rotation } = tags;
  const { width, height } = uprightSize(picture, tags);
  const cicp = signal && cicpOf(signal);
  const chunks = [
    chunk('IHDR', [...bigEndian(4, width, height), picture.depth > 8 ? 16 : 8, TRUECOLOUR, 0, 0, 0]),
    cicp
      ? chunk('cICP', [cicp.primaries, cicp.transfer, RGB_MATRIX, Number(signal.range === 'full')])
      : chunk('sRGB', [RELATIVE_COLORIMETRIC]),
  ];
  if (hdr10) {
    chunks.push(
      chunk('mDCV', masteringBytes(hdr10, 'rgb')),
      chunk('cLLI', bigEndian(4, hdr10.maxCll * ST_2086.STEPS_PER_NIT, hdr10.maxFall * ST_2086.STEPS_PER_NIT)),
    );
  }
  if (pixelAspect[0] !== pixelAspect[1]) {
    const pixelsPerUnit = rotation % 180 ? pixelAspect : pixelAspect.toReversed();
    chunks.push(chunk('pHYs', [...bigEndian(4, ...pixelsPerUnit), UNIT_UNKNOWN]));
  }
  return joinBytes(SIGNATURE, ...chunks, chunk('IDAT', await deflated(uprightRows(picture, tags))), chunk('IEND', []));
}
