// The command line's output, written straight from the export worker.
import { Spool, post } from '../../media/spool.js';
import type { Write } from '../host.js';

export function servedWriter(url: string): Write {
  const opening = Spool.open(url);
  return async (file, position, parts) => {
    const address = `${url}/write?${new URLSearchParams({ file: file ?? '', position: String(position) })}`;
    const spool = await opening;
    // As a Blob, the body is not copied to the DevTools connection too.
    await (spool ? spool.send(address, parts) : post(address, new Blob(parts)));
  };
}
