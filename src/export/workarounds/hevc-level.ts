// At constant quality, x265 chooses the level from the picture size alone, whatever the bit rate turns out to be.
import { EMULATION_PREVENTION_BYTE } from '../../bytes/bit-writer.js';
import type { Level } from '../../codecs/hevc/levels.js';
import { readConfigRecord } from '../../media/bitstream/nal.js';

/** Where `profile_tier_level` starts, in `hvcC` and by NAL unit type: the VPS and the SPS. */
const START = { record: 1, units: { 32: 6, 33: 3 } as Partial<Record<number, number>> };
const LEVEL_AFTER = 11;
const HIGH_TIER = 0x20;

export const levelIn = (record: Uint8Array): Level => ({
  idc: record[START.record + LEVEL_AFTER],
  isHighTier: (record[START.record] & HIGH_TIER) > 0,
});

/** A copy of `hvcC` with this level. Neither changed byte can be below 4 after two zeros, so the escaping holds. */
export function withLevel(original: Uint8Array, { idc, isHighTier }: Level): Uint8Array {
  const record = original.slice();
  const set = (bytes: Uint8Array, tierAt: number, levelAt: number) => {
    bytes[tierAt] = (bytes[tierAt] & ~HIGH_TIER) | (isHighTier ? HIGH_TIER : 0);
    bytes[levelAt] = idc;
  };
  set(record, START.record, START.record + LEVEL_AFTER);
  for (const nal of readConfigRecord(record, 'hevc').nals) {
    const start = START.units[nal[0] >> 1];
    if (start === undefined) continue;
    const places = [...nal.keys()].filter((i) => nal[i] !== EMULATION_PREVENTION_BYTE || nal[i - 1] || nal[i - 2]);
    set(nal, places[start], places[start + LEVEL_AFTER]);
  }
  return record;
}
