// A `Decoder` that takes its pictures from ffmpeg, which reads the file itself. Metadata still comes from the packets.
import type { Picture } from '../../picture/picture.js';
import type { Decoded, Decoder, Wanted } from './decoder.js';

/** `reorderDepth` is in packets. `pictureAt` takes seconds. */
export function createSystemDecoder(
  pictureAt: (time: number) => Promise<Picture | null>,
  reorderDepth: number,
  wanted: Wanted,
): Decoder {
  const output: Decoded[] = [];
  const waiting: number[] = [];
  const fetchAllBut = async (count: number) => {
    for (const id of waiting.sort((a, b) => a - b).splice(0, Math.max(waiting.length - count, 0))) {
      const picture = await pictureAt(id / 1e6);
      if (picture) output.push({ id, picture: { ...picture, interlaced: Boolean(wanted(id)?.interlaced) } });
    }
  };
  return {
    output,
    async decode({ id }) {
      if (wanted(id) && !waiting.includes(id)) waiting.push(id);
      await fetchAllBut(reorderDepth);
    },
    flush: () => fetchAllBut(0),
    close() {},
  };
}
