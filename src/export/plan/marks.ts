// Plans the timecode and the chapters, in output time.
import { SAME_TIME } from '../../media/clip/clip.js';
import { abbreviate, type Chapter } from '../../media/metadata/inventory.js';
import { timecodeAt, timecodeAtRate, type FrameTimecode } from '../../media/metadata/timecode.js';
import { COPIED, KEEP_THE_SOURCE, isKept, leftOut, omitted, unstorableIn } from './dispositions.js';
import type { Disposition, Item, PlanContext } from './dispositions.js';
import { isMatroska } from './formats.js';

/** A `tmcd` sample entry stores the frames per second in one byte. */
const MAX_TIMECODE_RATE = 255;

export function planTimecode(context: PlanContext): { item: Item; kept?: FrameTimecode } | null {
  const { info, container, clock } = context;
  const stated = info.inventory.timecode;
  if (stated === null) return null;
  const itemOf = (action: Disposition, text = stated): Item => ({
    ...action,
    key: 'timecode',
    name: `Timecode (${abbreviate(text)})`,
  });
  const unstorable = unstorableIn(context);
  if (unstorable) return { item: itemOf(unstorable) };
  const own = timecodeAt(info, clock.firstTime);
  const kept = own && (clock.splitsFields || clock.resampledFrom) ? timecodeAtRate(own, clock.frameRate) : own;
  if (!kept) return { item: itemOf(leftOut('It is not valid for the frame rate.', KEEP_THE_SOURCE)) };
  if (kept.framesPerSecond > MAX_TIMECODE_RATE && !isMatroska(container))
    return { item: itemOf(leftOut(`A timecode in .${container} supports at most 255 fps.`, 'Use .mkv.')) };
  return { item: itemOf(COPIED, kept.text), kept };
}

export function planChapters(context: PlanContext): { items: Item[]; kept: Chapter[] } {
  const { info, clock } = context;
  const { span, outputStart, outputEnd } = clock;
  const items: Item[] = [];
  const kept: Chapter[] = [];
  for (const [i, { title, ...times }] of info.inventory.chapters.entries()) {
    const start = times.start - span.shift;
    const end = Math.max(times.start, times.end) - span.shift;
    const isOver = end <= SAME_TIME && start < -SAME_TIME && clock.firstTime + outputStart > 0;
    const isOutside = isOver || start >= outputEnd - SAME_TIME;
    const action = isOutside ? omitted('It is outside the exported range.', 'Export a longer range.') : COPIED;
    const name = title === null ? String(i + 1) : `"${abbreviate(title)}"`;
    items.push({ ...(unstorableIn(context) ?? action), key: `chapter ${i + 1}`, name, group: 'chapter' });
    const within = (time: number) => Math.min(Math.max(time, 0), outputEnd);
    if (isKept(items[i])) kept.push({ title, start: within(start), end: within(end) });
  }
  return { items, kept: kept.sort((a, b) => a.start - b.start) };
}
