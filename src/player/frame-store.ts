// A cache of decoded frames, indexed by time and limited in bytes.
import { SAME_TIME, releaseFrame, type Frame } from '../media/clip/clip.js';
import { pictureBytes } from '../picture/picture.js';

export interface Span {
  readonly from: number;
  readonly until: number;
}

export interface Stored extends Span {
  /** Null if the decoder produced no frame for this span: the data is corrupt, or the clip has ended. */
  readonly frame: Frame | null;
}

const bytesOf = ({ frame }: Stored) => (frame ? pictureBytes(frame.picture) : 0);

export const contains = ({ from, until }: Span, time: number): boolean =>
  from <= time + SAME_TIME && time + SAME_TIME < until;

export const overlap = (a: Span, b: Span): boolean => Math.min(a.until, b.until) - Math.max(a.from, b.from) > SAME_TIME;

export class FrameStore {
  bytes = 0;
  /** Sorted by time. */
  private readonly all: Stored[] = [];

  at(time: number): Stored | undefined {
    const last = this.all.findLast(({ from }) => from <= time + SAME_TIME);
    return last && contains(last, time) ? last : undefined;
  }

  /** The frames that start within a span. */
  framesIn(span: Span): Frame[] {
    return this.all.flatMap(({ from, frame }) => (frame && contains(span, from) ? frame : []));
  }

  /** Takes ownership of the frame, and replaces any entry with the same start. */
  add(stored: Stored): void {
    const same = this.all.find(({ from }) => Math.abs(from - stored.from) <= SAME_TIME);
    if (same) this.remove(same);
    this.all.splice(this.all.findLastIndex(({ from }) => from < stored.from) + 1, 0, stored);
    this.bytes += bytesOf(stored);
  }

  remove(stored: Stored): void {
    this.all.splice(this.all.indexOf(stored), 1);
    this.bytes -= bytesOf(stored);
    if (stored.frame) releaseFrame(stored.frame);
  }

  removeBefore(time: number): void {
    while (this.all.length > 0 && this.all[0].until < time) this.remove(this.all[0]);
  }

  /** The parts of a span that are neither cached nor in `coming`. */
  gapsIn({ from, until }: Span, coming: readonly Span[] = []): Span[] {
    const gaps: Span[] = [];
    for (const span of [...this.all, ...coming].sort((a, b) => a.from - b.from)) {
      if (Math.min(span.from, until) > from + SAME_TIME) gaps.push({ from, until: Math.min(span.from, until) });
      from = Math.max(from, span.until);
    }
    return until > from + SAME_TIME ? [...gaps, { from, until }] : gaps;
  }

  /** Evicts the furthest entries first, and returns the last one evicted. */
  trim(maxBytes: number, distanceOf: (stored: Stored) => number): Stored | undefined {
    let furthest: Stored | undefined;
    while (this.bytes > maxBytes)
      this.remove((furthest = this.all.reduce((a, b) => (distanceOf(b) > distanceOf(a) ? b : a))));
    return furthest;
  }
}
