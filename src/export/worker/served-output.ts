// The command line's output, written straight from the export worker.
import { Spool, post } from '../../media/spool.js';
import { ENCODER_INPUT, type Write } from '../host.js';

export function servedWriter(url: string): Write {
  // The encoder is fed while its packets are written.
  const spools: { encoder?: Promise<Spool | null>; output?: Promise<Spool | null> } = {};
  return async (file, position, parts) => {
    const address = `${url}/write?${new URLSearchParams({ file: file ?? '', position: String(position) })}`;
    const spool = await (spools[file === ENCODER_INPUT ? 'encoder' : 'output'] ??= Spool.open(url));
    // As a Blob, the body is not copied to the DevTools connection too.
    await (spool ? spool.send(file ?? '', position, parts) : post(address, new Blob(parts)));
  };
}
