// Finds the end and the discontinuities of a long track by sampling it.
import type { Container } from '../containers/container.js';
import {
  MAX_REORDERED,
  seekPointOf,
  reorderingOf,
  type SeekPoint,
  type Reader,
  type TimedFrame,
} from '../video/reader.js';

const PROBES = { first: 8, max: 128 };
/** Keeps the probes from aliasing with periods of equal length. */
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;
/** A range this short is read in full. */
const SHORT_BYTES = 1 << 19;
/**
 * A range may hide a forward discontinuity if it lasts longer than `maxPause` plus this times what its size suggests.
 */
const SUSPECT_SLOWNESS = 1.05;

/** A position far enough before `position` that the frames between include the last one displayed. */
async function withFramesBefore({ stream }: Reader, position: number): Promise<number> {
  for (let back = SHORT_BYTES / 2; position - back > stream.start; back *= 4) {
    const packets = stream.packets(position - back, position);
    // Twice as many packets, because each may be a single field.
    for (let count = 0; !(await packets.next()).done;) if (++count > 2 * MAX_REORDERED) return position - back;
  }
  return stream.start;
}

/** The last frame in presentation order, or null if the track is empty. */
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

/** Reading the frames makes the timeline record their discontinuities. Returns whether it found a new one. */
async function scanBetween(reader: Reader, from: number, until: number): Promise<boolean> {
  const known = reader.timeline.discontinuities.length;
  for await (const { position } of reader.frames(from)) if (position > until) break;
  return reader.timeline.discontinuities.length > known;
}

/**
 * Probes positions across the file, and bisects between any two whose timestamps are inconsistent. If that finds
 * discontinuities, it probes more densely. Smaller ones are found when the track is read.
 */
export async function findDiscontinuities(
  reader: Reader,
  container: Pick<Container, 'findDiscontinuities'>,
): Promise<void> {
  const { timeline, stream } = reader;
  if (container.findDiscontinuities)
    return container.findDiscontinuities({
      offsetAt: (position) => timeline.offsetAt(position),
      scan: (from, until) => scanBetween(reader, from, until),
    });
  const seconds = (a: SeekPoint, b: SeekPoint) =>
    b.time + timeline.offsetAt(b.position) - a.time - timeline.offsetAt(a.position);
  const secondsPerByte = (a: SeekPoint, b: SeekPoint) => seconds(a, b) / (b.entry - a.entry);

  async function search(from: SeekPoint, to: SeekPoint, medianRate: number): Promise<void> {
    const isSuspect = (a: SeekPoint, b: SeekPoint) =>
      seconds(a, b) < 0 || seconds(a, b) > timeline.maxPause! + SUSPECT_SLOWNESS * medianRate * (b.entry - a.entry);
    let low = from;
    let high = to;
    for (let limit = high.entry; limit - low.entry > SHORT_BYTES;) {
      if (!isSuspect(low, high)) return;
      const half = Math.ceil((low.entry + limit) / 2);
      const middle = await reader.seekPointIn(half, limit);
      const [left, right] = middle ? [secondsPerByte(low, middle), secondsPerByte(middle, high)] : [0, 0];
      if (middle && (seconds(low, high) < 0 ? right < left : right > left)) low = middle;
      else {
        high = middle ?? high;
        limit = half;
      }
    }
    if (!isSuspect(low, high)) return;
    await scanBetween(reader, await withFramesBefore(reader, low.entry), high.position);
  }

  for (let count = PROBES.first; count <= PROBES.max; count *= 4) {
    const known = timeline.discontinuities.length;
    const span = (stream.end - stream.start) / count;
    const positions = [
      ...Array.from({ length: count }, (_, i) => stream.start + (i + ((i * GOLDEN_RATIO) % 1)) * span),
      await withFramesBefore(reader, stream.end),
    ];
    const found = await Promise.all(positions.map((at) => reader.seekPointIn(at, at + span)));
    const points = found.filter((point) => point !== null).sort((a, b) => a.entry - b.entry);
    const pairs = points
      .slice(1)
      .map((point, i) => [points[i], point] as const)
      .filter(([a, b]) => a.entry < b.entry);
    const rates = pairs
      .map(([a, b]) => secondsPerByte(a, b))
      .filter((rate) => rate > 0)
      .sort((a, b) => a - b);
    for (const [a, b] of pairs) await search(a, b, rates[rates.length >> 1] ?? 0);
    if (timeline.discontinuities.length === known) return;
  }
}
