import { QuestionError, resolveConversion, type Conversion } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';
import { warning } from '../../errors.js';
import { factsAt, type ClipInfo, type Frame } from '../../media/clip/clip.js';
import type { Size } from '../../picture/picture.js';
import { formatSize, formatTime, label } from '../../wording.js';
import type { Warn } from '../report.js';

/** Resolves each frame's conversion, because tags and size can change mid-stream. The output format never changes. */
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
      // A live input cannot be converted again with corrected tags, so it must not fail here.
      if (!(error instanceof QuestionError) || info.arrival !== 'live') throw error;
      const message = `At ${formatTime(frame.time)} the colour tags change to ones that cannot be used, so the earlier tags are kept. ${error.message}`;
      if (isReadable) warn(warning('tags-changed', message));
      isReadable = false;
    }
  };
  return (frame) => {
    follow(frame);
    const { transfer, primaries, matrix, range } = conversion.source;
    const now = { source: JSON.stringify(conversion.source), size: formatSize(frame.picture) };
    const when = `At ${formatTime(frame.time)} the`;
    if (now.source !== before.source) {
      const message = `${when} tags change to ${label(transfer)}, ${label(primaries)} primaries, ${label(matrix)} matrix, ${range} range. The new tags are used from there.`;
      warn(warning('tags-changed', message));
    }
    if (now.size !== before.size) {
      const message = `${when} video size changes to ${now.size}. It is scaled to fit the output, which stays ${formatSize(outputSize)}.`;
      warn(warning('size-changed', message));
    }
    before = now;
    return { ...conversion, target: first.target, ceilingNits: first.ceilingNits, sceneCurve: frame.sceneCurve };
  };
}
