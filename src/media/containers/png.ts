// PNG stills (third edition), as one-frame clips.
import { convertIndexedToRgb, decode, type DecodedPng } from 'fast-png';
import { ascii } from '../../bytes/bytes.js';
import type { Tags } from '../../conversion/tags.js';
import { InputError, isNamed, warning } from '../../errors.js';
import { allocatePicture, planesOf, type Picture } from '../../picture/picture.js';
import { Bits } from '../bitstream/bits.js';
import { ST_2086, MASTERING, readMastering } from '../bitstream/facts.js';
import { stillClip } from '../clip/single-track-clip.js';
import { tagsFromCicp } from '../metadata/cicp.js';
import type { Ratio } from '../clip/clip.js';
import type { LocalClip } from '../clip/local-clip.js';
import { MAX_PACKET_BYTES, checkBytes, checkSize } from '../checks/limits.js';
import { reduced } from '../metadata/frame-rate.js';
import { ALPHA_IGNORED, asInputError, incomplete } from '../checks/input-errors.js';
import type { Bytes } from '../io/source.js';
import { overlayTags } from '../metadata/resolve-tags.js';

/** For other colour types, a palette is only a suggestion, and the decoder would reject it. */
const INDEXED = 3;
const ALPHA_USED = 4;
const damaged = (why: string) => new InputError('input-damaged', `The PNG is damaged (${why}). Export it again.`);

function readChunks(file: Uint8Array<ArrayBuffer>) {
  const chunks: { type: string; body: Uint8Array<ArrayBuffer>; whole: Uint8Array<ArrayBuffer> }[] = [];
  const view = new DataView(file.buffer);
  for (let at = 8; chunks.at(-1)?.type !== 'IEND';) {
    const end = at + 12 + (at + 4 <= file.length ? view.getUint32(at) : 0);
    if (end > file.length) throw incomplete('the PNG is truncated');
    chunks.push({ type: ascii(file, at + 4, 4), body: file.subarray(at + 8, end - 4), whole: file.subarray(at, end) });
    at = end;
  }
  return chunks;
}

function tagsIn(type: string, body: Uint8Array): Partial<Tags> {
  const bits = new Bits(body);
  if (type === 'cICP') return tagsFromCicp(bits.u(8), bits.u(8), bits.u(8), bits.u(8) === 1);
  if (type === 'sRGB') return { transfer: 'sdr', primaries: 'bt709' };
  if (type === 'mDCV' || type === 'mDCv') return readMastering(bits, MASTERING.png);
  if (type === 'cLLI' || type === 'cLLi')
    return { maxCll: bits.u(32) / ST_2086.STEPS_PER_NIT, maxFall: bits.u(32) / ST_2086.STEPS_PER_NIT };
  return {};
}

/** Rejects decompression bombs: the decoder has no limit, so a few megabytes could inflate to gigabytes. */
async function checkInflation(parts: Uint8Array<ArrayBuffer>[], max: number): Promise<void> {
  const reader = new Blob(parts).stream().pipeThrough(new DecompressionStream('deflate')).getReader();
  for (let total = 0; total <= max;) {
    const { value } = await reader.read().catch(() => Promise.reject(damaged('its pixels do not decompress')));
    if (!value) return;
    total += value.length;
  }
  await reader.cancel().catch(() => {});
  throw damaged('it has more pixel data than its size allows');
}

function toPicture(png: DecodedPng): Picture {
  const { width, height } = png;
  const data = png.palette ? convertIndexedToRgb(png) : png.data;
  const channels = data.length / (width * height);
  if (!Number.isInteger(channels))
    throw new InputError(
      'unsupported-format',
      `${png.depth}-bit grey PNG is not supported. Save it with 8 or 16 bits.`,
    );
  const depth = png.depth === 16 ? 16 : 8;
  const picture = allocatePicture({ width, height, depth, chroma: '444', interlaced: false });
  planesOf(picture).forEach(({ samples, stride }, plane) => {
    const channel = channels < 3 ? 0 : (plane + 1) % 3;
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x++) samples[y * stride + x] = data[(y * width + x) * channels + channel];
    }
  });
  return picture;
}

export async function openPng(bytes: Bytes, name: string): Promise<LocalClip> {
  const head = await bytes.read(0, 26);
  if (head.length < 26) throw incomplete('the PNG is truncated');
  if (ascii(head, 12, 4) !== 'IHDR') throw damaged('it has no header');
  const header = new Bits(head).skip(128);
  const width = header.u(32);
  const height = header.u(32);
  const bitDepth = header.u(8);
  const colourType = header.u(8);
  checkSize({ width, height });
  checkBytes('The PNG', bytes.size, MAX_PACKET_BYTES);
  const file = await bytes.read(0, bytes.size);
  const chunks = readChunks(file);
  const find = (type: string) => chunks.find((chunk) => chunk.type === type);

  const chunkTags = chunks
    .filter(({ type }) => type !== 'sRGB' || !find('cICP'))
    .map(({ type, body }) => tagsIn(type, body))
    .filter((found) => Object.keys(found).length > 0);
  const tags = overlayTags({ range: 'full' }, ...chunkTags.slice(0, 8), { matrix: 'rgb' });
  const density = find('pHYs');
  const [across, down] = [0, 32].map((offset) => (density ? new Bits(density.body).skip(offset).u(32) : 1));
  const pixelAspect: Ratio = across && down ? reduced([down, across]) : [1, 1];
  const warnings = colourType & ALPHA_USED ? [ALPHA_IGNORED] : [];
  if (find('iCCP') && !find('cICP'))
    warnings.push(warning('icc-ignored', 'The ICC profile is ignored: only a cICP chunk is read.'));

  const load = async () => {
    const compressed = chunks.filter(({ type }) => type === 'IDAT').map(({ body }) => body);
    // Four 16-bit channels, with room for each row's filter bytes when it is interlaced.
    const maxRowBytes = 8 * width + 8;
    await checkInflation(compressed, maxRowBytes * height + 64);
    const needed = chunks
      .filter(({ type }) => ['IHDR', 'IDAT', 'IEND'].includes(type) || (type === 'PLTE' && colourType === INDEXED))
      .map(({ whole }) => whole);
    const bare = await new Blob([file.subarray(0, 8), ...needed]).arrayBuffer();
    try {
      return toPicture(decode(bare, { checkCrc: true }));
    } catch (error) {
      // The decoder throws a plain Error for bad data. Other types come from the engine, such as out of memory.
      throw isNamed(error, 'Error') ? damaged('its pixels cannot be decoded') : asInputError(error);
    }
  };
  const format = { width, height, depth: bitDepth === 16 ? 16 : 8, chroma: '444' } as const;
  const info = { ...format, name, container: 'png', codec: 'png', pixelAspect, tags, warnings };
  return stillClip(info, async () => ({ picture: await load(), damaged: false }));
}
