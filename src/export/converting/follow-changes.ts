import { resolveConversion, type Conversion } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';
import { factsAt, type ClipInfo, type Frame } from '../../media/clip.js';
import type { Size } from '../../picture/picture.js';
import { formatSize, formatTime, label } from '../../wording.js';
import type { Note } from '../report.js';

/** Gives each frame its conversion, where tags and sizes may change in mid-stream. The output stays as it began. */
export function followChanges(
  info: ClipInfo,
  options: Options,
  first: Conversion,
  outputSize: Size,
  note: Note,
): (frame: Frame) => Conversion {
  let before = { source: JSON.stringify(first.source), size: formatSize(info) };
  return (frame) => {
    const conversion = resolveConversion(factsAt(info, frame), options);
    const { transfer, primaries, matrix, range } = conversion.source;
    const now = { source: JSON.stringify(conversion.source), size: formatSize(frame.picture) };
    const when = `At ${formatTime(frame.time)} the`;
    if (now.source !== before.source) {
      note(
        `${when} tags change to ${label(transfer)}, ${label(primaries)} primaries, ${label(matrix)} matrix, ${range} range. The conversion follows them.`,
      );
    }
    if (now.size !== before.size)
      note(`${when} picture becomes ${now.size}. The output stays ${formatSize(outputSize)}, and it is scaled to fit.`);
    before = now;
    return { ...conversion, target: first.target, ceilingNits: first.ceilingNits };
  };
}
