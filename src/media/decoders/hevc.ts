// HEVC through libde265. Its two files are served unmodified, so that a user can replace them, as the LGPL requires.
import type { Image, MainModule } from '@yume-chan/libde265';
import scriptUrl from '@yume-chan/libde265/libde265.mjs?url';
import wasmUrl from '@yume-chan/libde265/libde265.wasm?url';
import { InputError, messageOf } from '../../errors.js';
import { allocatePicture, fillPlane, planesOf, samplesIn, type Picture } from '../../picture/picture.js';
import { DamageError } from '../bitstream/bits.js';
import type { Bitstream } from '../bitstream/bitstream.js';
import type { Sequence } from '../bitstream/facts.js';
import { isForDecoder } from '../bitstream/hevc.js';
import type { Decoded, Decoder, Wanted } from './decoder.js';

let loading: Promise<MainModule> | null = null;

async function load(): Promise<MainModule> {
  try {
    const script = (await import(/* @vite-ignore */ scriptUrl)) as {
      default: (options: object) => Promise<MainModule>;
    };
    return await script.default({ locateFile: () => wasmUrl, print() {}, printErr() {} });
  } catch (cause) {
    loading = null;
    const message = 'The HEVC decoder did not load. Check the connection, and reload the page.';
    throw new InputError('load-failed', message, { cause });
  }
}

const outOfMemory = () =>
  new InputError('out-of-memory', 'The HEVC decoder ran out of memory. Close other tabs, or scale the clip down.');

function copyOut(image: Image, sequence: Sequence): Picture {
  const depth = image.getBitsPerPixel(0);
  const chroma = (['420', '420', '422', '444'] as const)[image.chromaFormat];
  const size = { width: image.getWidth(0), height: image.getHeight(0) };
  const picture = allocatePicture({ ...size, depth, chroma, interlaced: Boolean(sequence.interlaced) });
  planesOf(picture).forEach((plane, i) => {
    if (i > 0 && image.chromaFormat === 0) return void plane.samples.fill(1 << (depth - 1));
    // The binding's view is too short above 8 bits.
    const { bytes, stride, height } = image.getImagePlane(i);
    fillPlane(plane, samplesIn(bytes, depth, stride * height), depth > 8 ? stride / 2 : stride);
  });
  return picture;
}

export async function createHevcDecoder(bitstream: Bitstream, wanted: Wanted): Promise<Decoder> {
  const module = await (loading ??= load());
  const decoder = new module.Decoder();
  const output: Decoded[] = [];
  const damagedIds = new Set<number>();
  const { ERROR_WAITING_FOR_INPUT_DATA, ERROR_IMAGE_BUFFER_FULL, ERROR_OUT_OF_MEMORY } = module.Error;

  const push = (nals: Uint8Array[], id: number) => {
    for (const nal of nals) if (isForDecoder(nal)) decoder.pushNal(nal, BigInt(id));
  };
  const collect = () => {
    // getNextPicture() followed by delete() silently drops frames.
    for (let image; (image = decoder.peekNextPicture()); image.delete()) {
      const id = Number(image.pts);
      const sequence = wanted(id);
      const damaged = damagedIds.delete(id);
      if (sequence) output.push({ id, picture: copyOut(image, sequence), damaged });
    }
  };
  const step = () => {
    try {
      return decoder.decode();
    } catch (error) {
      // libde265 traps on corrupt data, and when its memory cannot grow.
      throw /OOM|out of memory|enlarge memory/i.test(messageOf(error))
        ? outOfMemory()
        : new DamageError(messageOf(error));
    }
  };
  const decodePushed = (id: number) => {
    try {
      for (let more = true; more;) {
        const result = step();
        while (decoder.warning !== 0) damagedIds.add(id);
        collect();
        if (result.error === ERROR_WAITING_FOR_INPUT_DATA) return;
        if (result.error === ERROR_OUT_OF_MEMORY) throw outOfMemory();
        if (result.error !== 0 && result.error !== ERROR_IMAGE_BUFFER_FULL) damagedIds.add(id);
        more = result.more || decoder.nalUnitsPending > 0;
      }
    } catch (error) {
      // After a trap, the module's memory may be corrupt.
      loading = null;
      throw error;
    }
  };

  push(bitstream.headers, 0);
  let lastId = 0;
  return {
    output,
    async decode({ data, id, showsFirst }) {
      push(bitstream.units(data), (lastId = id));
      // This also flushes the reorder buffer, so it is safe only if no later packet has an earlier timestamp.
      if (showsFirst) decoder.pushEndOfFrame();
      decodePushed(id);
    },
    async flush() {
      decoder.flushData();
      decodePushed(lastId);
    },
    close() {
      if (loading) decoder.delete();
    },
  };
}
