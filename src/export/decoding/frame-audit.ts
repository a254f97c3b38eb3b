// Checks the decoded frames against those that the file declares, so that no frame is lost silently.
import { warning, type Diagnostic } from '../../errors.js';
import { SAME_TIME, type ClipInfo, type Frame } from '../../media/clip/clip.js';
import type { LocalClip } from '../../media/clip/local-clip.js';
import { DISCONTINUITY_WARNING } from '../../media/checks/input-errors.js';
import { formatTime, plural } from '../../wording.js';
import type { NumberedFrame } from './listing.js';

const MAX_LISTED_RUNS = 50;

function formatRuns(frames: NumberedFrame[]): string {
  const runs: [NumberedFrame, NumberedFrame][] = [];
  for (const frame of frames) {
    const run = runs.at(-1);
    if (run?.[1].number === frame.number - 1) run[1] = frame;
    else runs.push([frame, frame]);
  }
  const named = runs
    .slice(0, MAX_LISTED_RUNS)
    .map(([first, last]) => `${first.number}${first === last ? '' : `–${last.number}`} (at ${formatTime(first.time)})`);
  const rest = runs.length > MAX_LISTED_RUNS ? `, and more up to frame ${frames.at(-1)!.number}` : '';
  const how = frames.some(({ isDerived }) => isDerived) ? ', estimated from the frame rate' : '';
  return `${named.join(', ')}${rest}, counting from 0${how}`;
}

export class FrameAudit {
  /** Sorted by time. Any that remain at the end are missing. */
  private readonly expected: NumberedFrame[] = [];
  private readonly damaged: NumberedFrame[] = [];
  private readonly afterDamage: NumberedFrame[] = [];
  private last: NumberedFrame | undefined;
  private count = 0;
  private hasDiscontinuity = false;

  constructor(private readonly info: ClipInfo) {}

  async *expecting(frames: AsyncGenerator<NumberedFrame>): AsyncGenerator<NumberedFrame> {
    for await (const frame of frames) {
      this.expected.push((this.last = frame));
      this.count++;
      this.hasDiscontinuity ||= frame.follows === 'discontinuity';
      if (frame.follows === 'damage') this.afterDamage.push(frame);
      yield frame;
    }
  }

  received({ time, damaged }: Frame): void {
    const at = this.expected.findLastIndex((frame) => frame.time <= time + SAME_TIME / 2);
    if (at < 0 || this.expected[at].time < time - SAME_TIME) return;
    const [frame] = this.expected.splice(at, 1);
    if (damaged) this.damaged.push(frame);
  }

  report(): Diagnostic[] {
    const { expected: missing, last, damaged, afterDamage } = this;
    const { decoder, cutOff, duration } = this.info;
    const warnings = this.hasDiscontinuity ? [DISCONTINUITY_WARNING] : [];
    if (missing.length > 0) {
      const cause = cutOff
        ? 'The file is cut off'
        : decoder !== 'builtin'
          ? 'Either the decoder failed or the file is damaged'
          : 'The file is damaged';
      const message = `${cause}, and the output is missing ${plural(missing.length, 'frame')} of ${this.count}: ${formatRuns(missing)}.`;
      warnings.push(warning('frames-missing', message));
    } else if (cutOff && last && last.time + 1.5 * last.duration > duration!) {
      const message = `The file is cut off. Every frame after frame ${last.number} (at ${formatTime(last.time)}) is missing, and that one may be incomplete.`;
      warnings.push(warning('input-truncated', message));
    }
    if (afterDamage.length > 0) {
      const message = `The file is damaged: data is lost or unreadable in or just before frame ${formatRuns(afterDamage)}. Frames there may be missing or corrupt.`;
      warnings.push(warning('data-lost', message));
    }
    if (damaged.length > 0) {
      const message = `The file is damaged, and the decoder concealed errors that may show in ${plural(damaged.length, 'frame')}: ${formatRuns(damaged)}.`;
      warnings.push(warning('errors-concealed', message));
    }
    return warnings;
  }
}

/** A live input has no list of frames, so its decoder counts those that it could not return. */
export function lostInStream({ live }: LocalClip, kept: number): Diagnostic[] {
  const lost = live?.status?.().lost ?? 0;
  const message = `${plural(lost, 'frame')} of the stream could not be decoded, and the output has only the other ${kept}.`;
  return lost > 0 ? [warning('frames-missing', message)] : [];
}
