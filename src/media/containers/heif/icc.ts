// Colour tags from an ICC profile (ICC.1): its `cicp` tag, or else its primaries if they match a known set.
import type { Tags } from '../../../conversion/tags.js';
import { ascii, viewOf } from '../../../bytes/bytes.js';
import { tagsFromCicp } from '../../metadata/cicp.js';

const TABLE_AT = 128;
const ENTRY_BYTES = 12;
const MAX_TAGS = 256;
/** A tag's value follows its type and four reserved bytes. */
const VALUE_AT = 8;
/** X of red and Y of green, as adapted to D50. */
const COLORANTS = { bt709: [0.436, 0.717], p3: [0.515, 0.692], bt2020: [0.673, 0.675] };
const TOLERANCE = 0.004;

/** Throws a RangeError for a truncated profile. */
export function tagsInProfile(profile: Uint8Array): Partial<Tags> {
  const view = viewOf(profile);
  const entries = Array.from(
    { length: Math.min(view.getUint32(TABLE_AT), MAX_TAGS) },
    (_, i) => TABLE_AT + 4 + ENTRY_BYTES * i,
  );
  const offsets = new Map(entries.map((at) => [ascii(profile, at, 4), view.getUint32(at + 4) + VALUE_AT]));
  const cicp = offsets.get('cicp');
  if (cicp) {
    // The tag's matrix and range describe the decoded R'G'B', so they are ignored.
    const { primaries, transfer } = tagsFromCicp(view.getUint8(cicp), view.getUint8(cicp + 1), 0);
    return { primaries, transfer };
  }
  const found = ['rXYZ', 'gXYZ'].map((name, i) => {
    const at = offsets.get(name);
    return at ? view.getInt32(at + 4 * i) / 65536 : NaN;
  });
  const known = Object.entries(COLORANTS).find(([, expected]) =>
    expected.every((value, i) => Math.abs(value - found[i]) < TOLERANCE),
  );
  return { primaries: known?.[0] ?? null };
}
