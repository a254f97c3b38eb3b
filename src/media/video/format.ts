// A sample description, with the facts parsed from its bitstream headers.
import { Bitstream } from '../bitstream/bitstream.js';
import type { StreamFacts } from '../bitstream/facts.js';
import type { Description } from '../containers/container.js';
import { encrypted, codecError } from '../checks/input-errors.js';

export interface Format {
  readonly description: Description;
  readonly bitstream: Bitstream;
  /** For the first format in use, `facts` and `headers` also include what the first key frame carries. */
  facts: StreamFacts;
  headers: readonly Uint8Array[];
}

/** Looks up a format by description index. An unsupported one throws only when it is used. */
export function formatsOf(descriptions: readonly Description[]): (index: number) => Format {
  const formats: Format[] = [];
  const open = (description: Description): Format => {
    if (description.encrypted) throw encrypted();
    if (!description.codec) throw codecError(description.codecId);
    const bitstream = new Bitstream(description.codec, description.configRecord);
    return { description, bitstream, facts: bitstream.inspect(bitstream.headers, {}), headers: bitstream.headers };
  };
  return (index) => {
    const known = index < descriptions.length ? index : 0;
    return (formats[known] ??= open(descriptions[known]));
  };
}
