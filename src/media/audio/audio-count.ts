// Compares the audio that a job wrote with what the input held in the same range. Times are file times.
import { clamp } from '../../color/vector.js';
import type { Placed } from '../timeline/audio-clock.js';

/** Where two recordings meet, their encoders' padding and priming overlap by up to this much. It is not content. */
const MAX_PADDING_SECONDS = 0.3;
/** Packets are kept or dropped whole, which can leave a hole of half a packet. */
const MIN_HOLE_SECONDS = 0.02;
const MIN_SHORTFALL_SECONDS = 0.05;
/** Closer spans are merged, so memory grows only with the number of gaps. */
const SEAM_SECONDS = 0.003;

type Span = [start: number, end: number];

function extend(spans: Span[], start: number, end: number): void {
  const last = spans.at(-1);
  if (last && start <= last[1] + SEAM_SECONDS) last[1] = Math.max(last[1], end);
  else if (end > start) spans.push([start, end]);
}

export interface Shortfall {
  readonly seconds: number;
  /** All that the input held. */
  readonly held: number;
  /** The time of the first loss. */
  readonly at: number;
}

export class AudioCount {
  /** Whether the audio has crossed a discontinuity so far. */
  isJoined = false;
  private readonly held: Span[] = [];
  private readonly written: Span[] = [];
  /** Seconds of audio that share their time with other audio, by the time at which the overlap begins. */
  private readonly overlaps = new Map<number, number>();
  private overlapAt: number | undefined;

  constructor(
    private readonly from: number,
    private readonly until: number,
  ) {}

  private clipped(time: number, seconds: number): Span {
    return [clamp(time, this.from, this.until), clamp(time + seconds, this.from, this.until)];
  }

  private addOverlap(at: number, seconds: number): void {
    if (at >= this.from && at < this.until) this.overlaps.set(at, (this.overlaps.get(at) ?? 0) + seconds);
  }

  /** Call for every packet that the timeline has placed. */
  placed({ time, seconds, period, isCut }: Placed<unknown>): void {
    this.isJoined ||= period.start > this.from;
    if (isCut) this.addOverlap(time, seconds);
  }

  /** Call in order, for every packet that has a place in time, whether or not it can be used. */
  read(time: number, seconds: number): void {
    const [start, end] = this.clipped(time, seconds);
    const isCovered = end > start && (start + end) / 2 < (this.held.at(-1)?.[1] ?? -Infinity);
    this.overlapAt = isCovered ? (this.overlapAt ?? start) : undefined;
    if (isCovered) this.addOverlap(this.overlapAt!, seconds);
    extend(this.held, start, end);
  }

  wrote(time: number, seconds: number): void {
    extend(this.written, ...this.clipped(time, seconds));
  }

  /** Takes back what was counted as written from this time on. */
  endAt(time: number): void {
    for (const span of this.written) span[1] = Math.max(Math.min(span[1], time), span[0]);
  }

  /** Where the input itself has no audio for longer than `seconds`. */
  gaps(seconds: number): Span[] {
    const { held } = this;
    return held.slice(1).flatMap(([start], i): Span[] => (start - held[i][1] > seconds ? [[held[i][1], start]] : []));
  }

  shortfall(): Shortfall | null {
    const { written } = this;
    const overlaps = [...this.overlaps].filter(([, seconds]) => seconds > MAX_PADDING_SECONDS);
    const holes: [at: number, seconds: number][] = [];
    let next = 0;
    for (const [start, end] of this.held)
      for (let at = start; at < end;) {
        while (written[next]?.[1] <= at) next++;
        const [resumes, stops] = written[next] ?? [Infinity, Infinity];
        const seconds = Math.min(resumes, end) - at;
        if (seconds > MIN_HOLE_SECONDS) holes.push([at, seconds]);
        at = stops;
      }
    const sum = (list: number[]) => list.reduce((a, b) => a + b, 0);
    const lost = [...holes, ...overlaps].sort(([a], [b]) => a - b);
    const seconds = sum(lost.map(([, length]) => length));
    const held = sum(this.held.map(([start, end]) => end - start)) + sum(overlaps.map(([, length]) => length));
    return seconds > MIN_SHORTFALL_SECONDS ? { seconds, held, at: lost[0][0] } : null;
  }
}
