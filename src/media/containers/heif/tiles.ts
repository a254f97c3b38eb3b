// Decodes a still's tiles, and joins and crops their planes.
import type { Tags } from '../../../conversion/tags.js';
import { InputError } from '../../../errors.js';
import { CHROMA_STEPS, allocatePicture, isSameSize, planesOf } from '../../../picture/picture.js';
import type { Picture, Rect, Size } from '../../../picture/picture.js';
import { yieldToEventLoop } from '../../../workers/yield.js';
import { unlessDamaged } from '../../bitstream/bits.js';
import type { Sequence } from '../../bitstream/facts.js';
import { isOpaque, releasePicture, type Frame } from '../../clip/clip.js';
import type { Decoded } from '../../decoders/decoder.js';
import { cropPicture } from '../../video/crop.js';
import type { Format } from '../../video/format.js';
import { createDecoder } from '../../video/tracked-decoder.js';

/** An untiled image is a grid of one tile. Tiles can extend beyond the grid's size. */
export interface Grid extends Size {
  readonly columns: number;
  readonly tileSize: Size;
  readonly tiles: readonly { readonly format: Format; read(): Promise<Uint8Array> }[];
}

export const mismatchedTiles = (): InputError =>
  new InputError(
    'input-damaged',
    "The file is damaged: the image's tiles or sizes are inconsistent. Copy or export it again.",
  );

/** The most that a codec pads a picture by, in pixels. */
const MAX_PADDING = 128;

export function checkTile(coded: Size, { tileSize }: Grid): void {
  const paddings = [coded.width - tileSize.width, coded.height - tileSize.height];
  if (paddings.some((padding) => padding < 0 || padding > MAX_PADDING)) throw mismatchedTiles();
}

/** Whether the crop starts inside a chroma sample. MIAF then requires upsampling to 4:4:4. */
export function splitsChroma({ x, y }: Rect, chroma: Picture['chroma']): boolean {
  const [across, down] = CHROMA_STEPS[chroma];
  return x % across > 0 || y % down > 0;
}

function withFullChroma(picture: Picture, siting: Tags['siting']): Picture {
  const full = allocatePicture({ ...picture, chroma: '444' });
  const planes = planesOf(picture);
  planesOf(full).forEach(({ samples, stride, width, height }, i) => {
    const from = planes[i];
    const tapsFor = (length: number, axis: number, isCentred: boolean, last: number) =>
      Array.from({ length }, (_, at) => {
        const step = i ? CHROMA_STEPS[picture.chroma][axis] : 1;
        const place = Math.min(Math.max((at - (isCentred ? (step - 1) / 2 : 0)) / step, 0), last);
        return [Math.floor(place), Math.ceil(place), place % 1];
      });
    const columns = tapsFor(width, 0, siting === 'center', from.width - 1);
    tapsFor(height, 1, siting !== 'topleft', from.height - 1).forEach(([above, below, down], y) => {
      const at = (x: number) =>
        (1 - down) * from.samples[above * from.stride + x] + down * from.samples[below * from.stride + x];
      columns.forEach(
        ([left, right, across], x) =>
          (samples[y * stride + x] = Math.round((1 - across) * at(left) + across * at(right))),
      );
    });
  });
  releasePicture(picture);
  return full;
}

function paste(tile: Picture, into: Picture, index: number, { columns, tileSize }: Grid): void {
  const left = (index % columns) * tileSize.width;
  const top = Math.floor(index / columns) * tileSize.height;
  const planes = planesOf(tile);
  planesOf(into).forEach((plane, i) => {
    const [across, down] = i ? CHROMA_STEPS[into.chroma] : [1, 1];
    const x = left / across;
    const y = top / down;
    const from = planes[i];
    const width = Math.max(Math.min(Math.ceil(tileSize.width / across), plane.width - x), 0);
    for (let row = 0; row < Math.min(tileSize.height / down, plane.height - y); row++)
      plane.samples.set(
        from.samples.subarray(row * from.stride, row * from.stride + width),
        (y + row) * plane.stride + x,
      );
  });
}

/** Consecutive tiles with the same format share a decoder. A result's `id` is its tile index. */
async function* decodeTiles({ tiles }: Grid, sequence: Sequence, tags: Tags): AsyncGenerator<Decoded> {
  for (let id = 0; id < tiles.length;) {
    const { format } = tiles[id];
    const decoder = await createDecoder(format, { sequence, tags }, {}, () => sequence);
    try {
      for (; tiles[id]?.format === format; id++) {
        await decoder.decode({ data: await tiles[id].read(), isKey: true, id, sequence });
        yield* decoder.output.splice(0);
        await yieldToEventLoop();
      }
      await decoder.flush();
      yield* decoder.output.splice(0);
    } finally {
      decoder.close();
    }
  }
}

/** Undefined unless every tile can be decoded. */
export function decodeGrid(grid: Grid, window: Rect, sequence: Sequence, tags: Tags) {
  const cropped = (picture: Frame['picture']) => {
    const { x: left, y: top, width, height } = window;
    const mustUpsample = !isOpaque(picture) && splitsChroma(window, picture.chroma);
    const crop = { left, top, right: picture.width - left - width, bottom: picture.height - top - height };
    return cropPicture(mustUpsample ? withFullChroma(picture, tags.siting) : picture, crop);
  };
  return unlessDamaged(async (): Promise<Pick<Frame, 'picture' | 'damaged'> | undefined> => {
    let whole = undefined as Picture | undefined;
    let damaged = false;
    const done = new Set<number>();
    for await (const { id, picture, damaged: isDamaged } of decodeTiles(grid, sequence, tags)) {
      damaged ||= Boolean(isDamaged);
      checkTile(picture, grid);
      if (whole && (picture.depth !== whole.depth || picture.chroma !== whole.chroma)) throw mismatchedTiles();
      if (grid.tiles.length === 1 && (isOpaque(picture) || isSameSize(picture, grid)))
        return { picture: cropped(picture), damaged };
      if (isOpaque(picture)) {
        releasePicture(picture);
        throw new InputError(
          'inexact-decoder',
          `This browser decodes AV1 only to ${picture.givenAs}, so the tiles cannot be joined. Use Chrome, Edge or the command line.`,
        );
      }
      paste(picture, (whole ??= allocatePicture({ ...picture, width: grid.width, height: grid.height })), id, grid);
      releasePicture(picture);
      done.add(id);
    }
    return whole && done.size === grid.tiles.length ? { picture: cropped(whole), damaged } : undefined;
  });
}
