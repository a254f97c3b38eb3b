// Writes the command line's output directly from the export worker.
import { Spool, post } from '../../media/io/spool.js';
import { recycle } from '../../picture/buffers.js';
import { ENCODER_INPUT, type Write } from '../environment.js';

/** Each output byte leaves several copies as garbage, and V8 would let hundreds of megabytes accumulate. */
const BYTES_PER_COLLECTION = 8e6;

export function servedWriter(url: string): Write {
  // Two spools, because the encoder's input and the output are written concurrently.
  const spools: { encoder?: Promise<Spool | null>; output?: Promise<Spool | null> } = {};
  let garbage = 0;
  return async (file, position, parts) => {
    const address = `${url}/write?${new URLSearchParams({ file: file ?? '', position: String(position) })}`;
    const spool = await (spools[file === ENCODER_INPUT ? 'encoder' : 'output'] ??= Spool.open(url));
    await (spool ? spool.send(file ?? '', position, parts) : post(address, new Blob(parts)));
    for (const { buffer } of parts) if (!recycle(buffer)) garbage += buffer.byteLength;
    if (garbage < BYTES_PER_COLLECTION) return;
    garbage = 0;
    globalThis.gc?.();
  };
}
