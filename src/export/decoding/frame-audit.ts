// Checks the decoded frames against those that the file declares, so that no frame is lost silently.
import { uniqueWarnings, warning, type Diagnostic } from '../../errors.js';
import { SAME_TIME, type ClipInfo, type Frame } from '../../media/clip/clip.js';
import type { LocalClip } from '../../media/clip/local-clip.js';
import { DISCONTINUITY_WARNING } from '../../media/checks/input-errors.js';
import { formatTime, plural } from '../../wording.js';
import type { NumberedFrame } from './listing.js';

const MAX_LISTED_RUNS = 50;
/** A frame that outlasts the one before by this much, by both measures, is followed by a gap. */
const MIN_GAP = { seconds: 0.3, frames: 4 };
/** A gap this close to damage was caused by it. Any other is reported only if it is this long. */
const NEAR_SECONDS = 1;

/** A slower frame rate is followed over about this many frames. */
const RATE_FRAMES = 100;

type Gap = Readonly<Record<'time' | 'seconds' | 'frames', number>>;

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
  private readonly gaps: Gap[] = [];
  private last: NumberedFrame | undefined;
  private count = 0;
  private hasDiscontinuity = false;

  constructor(private readonly info: ClipInfo) {}

  async *expecting(frames: AsyncGenerator<NumberedFrame>): AsyncGenerator<NumberedFrame> {
    let step = this.info.frameRate[1] / this.info.frameRate[0];
    for await (const frame of frames) {
      this.expected.push((this.last = frame));
      this.count++;
      this.hasDiscontinuity ||= frame.follows === 'discontinuity';
      if (frame.follows === 'damage') this.afterDamage.push(frame);
      const seconds = frame.duration - step;
      if (seconds > Math.max(MIN_GAP.seconds, MIN_GAP.frames * step))
        this.gaps.push({ time: frame.time + step, seconds, frames: Math.round(seconds / step) });
      // The last frames before a loss can be further apart, because those between them were stored later.
      else step = frame.duration > step ? step + (frame.duration - step) / RATE_FRAMES : frame.duration || step;
      yield frame;
    }
  }

  /** The frames that are not even listed. Outside a broadcast, a gap without damage is only a variable frame rate. */
  private reportGaps(): Diagnostic[] {
    const isDamaged = ({ time, seconds }: Gap) =>
      this.afterDamage.some((one) => one.time > time - NEAR_SECONDS && one.time < time + seconds + NEAR_SECONDS);
    const describe = (gaps: Gap[]) => {
      const total = (key: keyof Gap) => gaps.reduce((sum, gap) => sum + gap[key], 0);
      const places = gaps.length > 1 ? `in ${gaps.length} places, ` : '';
      return `${total('seconds').toFixed(2)} s (about ${plural(total('frames'), 'frame')}), ${places}from ${formatTime(gaps[0].time)}`;
    };
    const lost = this.gaps.filter(isDamaged);
    const pauses = this.gaps.filter((gap) => !isDamaged(gap) && gap.seconds > NEAR_SECONDS);
    const isBroadcast = this.info.container === 'mpegts';
    return uniqueWarnings([
      lost.length > 0 &&
        warning(
          'frames-missing',
          `The file is damaged, and has no video for ${describe(lost)}. The output pauses there.`,
        ),
      isBroadcast &&
        pauses.length > 0 &&
        warning('gap-kept', `The file has no video for ${describe(pauses)}. The gap is kept as a pause.`),
    ]);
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
      const message = `The file is cut off at frame ${last.number} (at ${formatTime(last.time)}), which may be corrupt. Any later frames are missing.`;
      warnings.push(warning('input-truncated', message));
    }
    warnings.push(...this.reportGaps());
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
