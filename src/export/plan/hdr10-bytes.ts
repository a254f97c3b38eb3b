// Serializes HDR10 metadata for SEI messages, MP4 boxes and PNG chunks.
import { ST_2086 } from '../../media/bitstream/facts.js';
import type { Hdr10, MasteringDisplay } from './hdr10.js';
import { bigEndian } from '../../bytes/bytes.js';

/** PNG orders the primaries red, green, blue. MP4 and SEI use green, blue, red. */
export function masteringBytes(
  { chromaticities, peakNits, blackNits }: MasteringDisplay,
  order: 'rgb' | 'gbr',
): number[] {
  const [red, green, blue, white] = [0, 2, 4, 6].map((at) => chromaticities.slice(at, at + 2));
  const ordered = order === 'rgb' ? [red, green, blue, white] : [green, blue, red, white];
  return [
    ...bigEndian(2, ...ordered.flat().map((value) => value * ST_2086.CHROMATICITY_STEPS)),
    ...bigEndian(4, peakNits * ST_2086.STEPS_PER_NIT, blackNits * ST_2086.STEPS_PER_NIT),
  ];
}

/** In whole nits, for MP4 and SEI. */
export const lightLevelBytes = ({ maxCll, maxFall }: Hdr10): number[] => bigEndian(2, maxCll, maxFall);
