// Recognises the subtitle tracks in which drones and dashcams log their position.
import { unlessDamaged } from '../bitstream/bits.js';
import type { Cue } from '../containers/container.js';

const DEGREES = String.raw`[-+]?\d{1,3}[.,]\d{3,}`;
const labelled = (name: string) => String.raw`\b(?:${name})["']?\s*[:=]\s*[NSEW]?\s*${DEGREES}`;

/** Each needs coordinates, so that words about GPS do not match. */
const POSITIONS = [
  // DJI's "GPS (12.3456, 45.6789, 19)", and Autel's "HOME(W: 12.3456, N: 45.6789)".
  String.raw`\b(?:GPS|HOME|RTK)\s*[(:=]\s*(?:[NSEW]:?\s*)?${DEGREES}`,
  // "[latitude: 45.6789] [longitude: 12.3456]". Some DJI models write "longtitude".
  labelled('(?:gps_?)?(?:lat|latitude|lon|lng|longt?itude)'),
  // NMEA 0183: "4807.038,N,01131.000,E".
  String.raw`\d{4}\.\d+,[NS],\d{4,5}\.\d+,[EW]`,
  // "N45.6789 E12.3456" and "45.6789°N, 12.3456°E".
  String.raw`\b[NS]:?\s?${DEGREES}[°,\s]{1,3}[EW]:?\s?${DEGREES}|${DEGREES}°?\s?[NS][,\s]{1,3}${DEGREES}°?\s?[EW]\b`,
  // 45°40'44"N.
  String.raw`\d°\s?\d\d?['′]\s?[\d.]{1,9}["″]\s?[NS][,\s]{1,3}\d{1,3}°`,
  // A bare pair, as in ISO 6709.
  String.raw`\d\.\d{4,9}(?:,\s?[-+]?|\s?[-+]|\s)\d{1,3}\.\d{4}`,
].map((pattern) => new RegExp(pattern, 'i'));

const MAX_CUE_BYTES = 4096;
/** No dialogue has this many positions. */
const CERTAIN_COUNT = 10;

/**
 * A log may start before the receiver has a fix, and from then on most of its cues have a position. A film's
 * dialogue may quote one, and then goes on without.
 */
export async function isPositionLog(cues: AsyncIterable<Cue>, maxCues = Infinity): Promise<boolean> {
  const count = { all: 0, with: 0, without: 0 };
  await unlessDamaged(async () => {
    for await (const { data } of cues) {
      const text = new TextDecoder().decode(data.subarray(0, MAX_CUE_BYTES));
      if (POSITIONS.some((pattern) => pattern.test(text))) count.with++;
      // MP4 fills gaps with empty cues.
      else if (count.with > 0 && /\p{L}/u.test(text)) count.without++;
      if (count.with >= CERTAIN_COUNT || ++count.all >= maxCues) return;
    }
  });
  return count.with >= CERTAIN_COUNT || (count.with > 0 && count.with >= count.without);
}
