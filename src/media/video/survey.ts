// What can be learnt of a long track without reading it through: where it ends, and where its clock jumps.
import { MAX_REORDERED, seekPointOf, reorderingOf, type SeekPoint, type Reader } from './reader.js';
import type { TimedFrame } from './clock.js';

const GLANCES = { first: 8, max: 128 };
/** It keeps the glances from falling in step with parts of one length. */
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;
/** A stretch this short is read through. */
const SHORT_BYTES = 1 << 19;
/** A stretch may hide a jump forwards if it lasts longer than a pause and this many times what its size suggests. */
const SUSPECT_SLOWNESS = 1.05;

/** A position far enough before another for the frames between to hold the one that shows last. */
async function withFramesBefore({ stream }: Reader, position: number): Promise<number> {
  for (let back = SHORT_BYTES / 2; position - back > stream.start; back *= 4) {
    const packets = stream.packets(position - back, position);
    // Twice as many, since each may be only a field.
    for (let count = 0; !(await packets.next()).done;) if (++count > 2 * MAX_REORDERED) return position - back;
  }
  return stream.start;
}

/** The frame that shows last. Null if the track has no frame. */
export async function lastFrame(reader: Reader): Promise<TimedFrame | null> {
  const { start, end } = reader.stream;
  for (let back = SHORT_BYTES; ; back *= 4) {
    let latest = null as TimedFrame | null;
    let last = null as TimedFrame | null;
    let isEnough = false;
    let count = 0;
    for await (last of reader.frames(Math.max(end - back, start))) {
      if (!latest || last.time > latest.time) latest = last;
      isEnough ||= last.key !== null || count++ >= reorderingOf(last);
    }
    if (!isEnough && end - back > start) continue;
    if (last) reader.remember(seekPointOf(last));
    return latest;
  }
}

/**
 * Glances at places all along, and bisects between two whose times cannot be on one clock. Where that finds jumps
 * it glances more closely. A jump that is too small to show this way is found when it is read.
 */
export async function findDiscontinuities(reader: Reader): Promise<void> {
  const { clock, stream } = reader;
  const seconds = (a: SeekPoint, b: SeekPoint) =>
    b.time + clock.offsetAt(b.position) - a.time - clock.offsetAt(a.position);
  const slowness = (a: SeekPoint, b: SeekPoint) => seconds(a, b) / (b.entry - a.entry);

  async function search(from: SeekPoint, to: SeekPoint, byDefault: number): Promise<void> {
    const isSuspect = (a: SeekPoint, b: SeekPoint) =>
      seconds(a, b) < 0 || seconds(a, b) > clock.maxPause + SUSPECT_SLOWNESS * byDefault * (b.entry - a.entry);
    let low = from;
    let high = to;
    for (let limit = high.entry; limit - low.entry > SHORT_BYTES;) {
      if (!isSuspect(low, high)) return;
      const half = Math.ceil((low.entry + limit) / 2);
      const middle = await reader.seekPointIn(half, limit);
      const [left, right] = middle ? [slowness(low, middle), slowness(middle, high)] : [0, 0];
      if (middle && (seconds(low, high) < 0 ? right < left : right > left)) low = middle;
      else {
        high = middle ?? high;
        limit = half;
      }
    }
    if (!isSuspect(low, high)) return;
    // Reading finds the jump, and measures it from the frames before it.
    for await (const { position } of reader.frames(await withFramesBefore(reader, low.entry)))
      if (position > high.position) break;
  }

  for (let count = GLANCES.first; count <= GLANCES.max; count *= 4) {
    const known = clock.discontinuities.length;
    const span = (stream.end - stream.start) / count;
    const places = [
      ...Array.from({ length: count }, (_, i) => stream.start + (i + ((i * GOLDEN_RATIO) % 1)) * span),
      await withFramesBefore(reader, stream.end),
    ];
    const found = await Promise.all(places.map((at) => reader.seekPointIn(at, at + span)));
    const marks = found.filter((mark) => mark !== null).sort((a, b) => a.entry - b.entry);
    const pairs = marks
      .slice(1)
      .map((mark, i) => [marks[i], mark] as const)
      .filter(([a, b]) => a.entry < b.entry);
    const rates = pairs
      .map(([a, b]) => slowness(a, b))
      .filter((rate) => rate > 0)
      .sort((a, b) => a - b);
    for (const [a, b] of pairs) await search(a, b, rates[rates.length >> 1] ?? 0);
    if (clock.discontinuities.length === known) return;
  }
}
