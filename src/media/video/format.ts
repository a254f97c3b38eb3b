// One of a track's descriptions, joined with what the bitstream says under it.
import { Bitstream } from '../bitstream/bitstream.js';
import type { StreamFacts } from '../bitstream/facts.js';
import type { Description } from '../containers/container.js';
import { encrypted, codecError } from '../checks/input-errors.js';

export interface Format {
  readonly description: Description;
  readonly bitstream: Bitstream;
  /** What the headers say. For the first format in use, its first key frame adds to both of these. */
  facts: StreamFacts;
  headers: readonly Uint8Array[];
}

/** Gives a packet's format by its number. One that cannot be decoded is refused only when it is met. */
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
