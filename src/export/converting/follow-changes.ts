import { QuestionError, resolveConversion, type Conversion } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';
import { warning } from '../../errors.js';
import { factsAt, type ClipInfo, type Frame } from '../../media/clip/clip.js';
import type { Size } from '../../picture/picture.js';
import { formatSize, formatTime, label } from '../../wording.js';
import type { Warn } from '../report.js';

/** Gives each frame its conversion, where tags and sizes may change in mid-stream. The output stays as it began. */
export function followChanges(
  info: ClipInfo,
  options: Options,
  first: Conversion,
  outputSize: Size,
  warn: Warn,
): (frame: Frame) => Conversion {
  let before = { source: JSON.stringify(first.source), size: formatSize(info) };
  let conversion = first;
  let isReadable = true;
  const follow = (frame: Frame) => {
    try {
      conversion = resolveConversion(factsAt(info, frame), options);
      isReadable = true;
    } catch (error) {
      // What is live cannot be asked about and converted again.
      if (!(error instanceof QuestionError) || info.arrival !== 'live') throw error;
      if (isReadable)
        warn(
          warning(
            'tags-changed',
            `At ${formatTime(frame.time)} the colour tags change to ones that cannot be used, so the earlier tags are kept. ${error.message}`,
          ),
        );
      isReadable = false;
    }
  };
  return (frame) => {
    follow(frame);
    const { transfer, primaries, matrix, range } = conversion.source;
    const now = { source: JSON.stringify(conversion.source), size: formatSize(frame.picture) };
    const when = `At ${formatTime(frame.time)} the`;
    if (now.source !== before.source) {
      warn(
        warning(
          'tags-changed',
          `${when} tags change to ${label(transfer)}, ${label(primaries)} primaries, ${label(matrix)} matrix, ${range} range. The new tags are used from there.`,
        ),
      );
    }
    if (now.size !== before.size)
      warn(
        warning(
          'size-changed',
          `${when} video size changes to ${now.size}. It is scaled to fit the output, which stays ${formatSize(outputSize)}.`,
        ),
      );
    before = now;
    return { ...conversion, target: first.target, ceilingNits: first.ceilingNits };
  };
}
