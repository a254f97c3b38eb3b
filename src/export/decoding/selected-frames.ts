import { UsageError } from '../../errors.js';
import { SAME_TIME, numberFromTime, releasePicture, type Clip, type Frame } from '../../media/clip/clip.js';
import { formatTime } from '../../wording.js';
import type { Selection } from '../job.js';
import type { ExportRange } from '../plan/export-range.js';
import type { FrameNumber, NumberedFrame } from './listing.js';

export type SelectedFrame = Frame & FrameNumber;

/** Lets the first frames be written before a long selection is fully listed. */
const MAX_IN_ONE_PASS = 500;

export async function* everyNth<T>(items: AsyncGenerator<T>, step: number): AsyncGenerator<T> {
  let index = 0;
  for await (const item of items) if (index++ % step === 0) yield item;
}

async function* decodeTogether(clip: Pick<Clip, 'frames'>, wanted: NumberedFrame[]): AsyncGenerator<SelectedFrame> {
  const { time: from, key } = wanted[0];
  const last = wanted.at(-1)!;
  for await (const frame of clip.frames({ from, key, until: last.time + 2 * SAME_TIME })) {
    const at = wanted.findIndex(({ time }) => Math.abs(time - frame.time) < SAME_TIME);
    const [listed] = at < 0 ? [] : wanted.splice(at, 1);
    if (listed) yield { ...frame, number: listed.number, isDerived: listed.isDerived };
    else releasePicture(frame.picture);
  }
}

export async function* decodeListed(
  clip: Pick<Clip, 'frames'>,
  listed: AsyncGenerator<NumberedFrame>,
): AsyncGenerator<SelectedFrame> {
  const group: NumberedFrame[] = [];
  for await (const frame of listed) {
    const last = group.at(-1);
    // If its key frame is no later than the next frame, decoding on is no more work than restarting there.
    const isWithinReach = !last || frame.keyTime <= last.time + last.duration + SAME_TIME;
    if (!isWithinReach || group.length === MAX_IN_ONE_PASS) yield* decodeTogether(clip, group.splice(0));
    group.push(frame);
  }
  if (group.length > 0) yield* decodeTogether(clip, group);
}

export async function* selectFromPipe(
  clip: Pick<Clip, 'frames' | 'info'>,
  selection: Selection,
  { start, end }: ExportRange,
): AsyncGenerator<SelectedFrame> {
  if ('count' in selection)
    throw new UsageError(
      'needs-seekable-input',
      'Frames cannot be spaced evenly over a pipe or live stream, because its length is unknown. Use --every, --interval or --at.',
    );
  const times = new Set('at' in selection ? selection.at : []);
  let index = 0;
  let nextAt = start;
  for await (const frame of clip.frames({ from: 'at' in selection ? 0 : start, until: end })) {
    const shownUntil = frame.time + frame.duration - SAME_TIME;
    const due = [...times].filter((time) => time < shownUntil);
    for (const time of due) times.delete(time);
    let isWanted = due.length > 0;
    if ('every' in selection) isWanted = shownUntil > start && index++ % selection.every === 0;
    if ('interval' in selection && (isWanted = shownUntil > nextAt))
      nextAt = start + Math.ceil((shownUntil - start) / selection.interval) * selection.interval;
    const number = numberFromTime(frame.time, clip.info.frameRate);
    if (isWanted) yield { ...frame, number, isDerived: clip.info.arrival === 'live' };
    else releasePicture(frame.picture);
    if ('at' in selection && times.size === 0) return;
  }
  if (times.size === 0) return;
  const missing = formatTime(Math.min(...times));
  throw new UsageError('no-such-frame', `There is no frame at ${missing}: the input ended before it.`);
}
