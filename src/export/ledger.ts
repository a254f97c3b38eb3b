// Holds the frames that arrived against those that the file declares, so that none goes missing in silence.
import { indexAt, type Frame, type Timeline } from '../media/clip.js';
import { isDecodedByBrowser } from '../media/refusals.js';
import { formatTime, plural } from '../wording.js';

const MOST_LISTED_RUNS = 50;

export class Ledger {
  private readonly seen = new Set<number>();
  private readonly damaged: number[] = [];

  /** @param expected Frame numbers, in rising order. */
  constructor(
    private readonly timeline: Timeline,
    private readonly expected: readonly number[],
  ) {}

  saw({ time, damaged }: Frame): void {
    let index = indexAt(this.timeline.times, time);
    // Frames that share a timestamp are told apart by their order.
    while (this.seen.has(index) && this.timeline.times[index - 1] === this.timeline.times[index]) index--;
    this.seen.add(index);
    if (damaged) this.damaged.push(index);
  }

  private list(indices: number[]): string {
    const runs: [number, number][] = [];
    for (const index of indices) {
      if (runs.at(-1)?.[1] === index - 1) runs.at(-1)![1] = index;
      else runs.push([index, index]);
    }
    const named = runs.map(
      ([first, last]) =>
        `${first === last ? first : `${first}–${last}`} (at ${formatTime(this.timeline.times[first])})`,
    );
    const rest = runs.length > MOST_LISTED_RUNS ? `, and more up to frame ${indices.at(-1)}` : '';
    return `${named.slice(0, MOST_LISTED_RUNS).join(', ')}${rest}, counting from 0`;
  }

  report(codec: string): string[] {
    const { times, cutOff } = this.timeline;
    const missing = this.expected.filter((index) => !this.seen.has(index));
    const notes: string[] = [];
    if (missing.length > 0) {
      const cause = cutOff
        ? 'The file is cut off'
        : isDecodedByBrowser(codec)
          ? 'Either the decoder failed or the file is damaged'
          : 'The file is damaged';
      notes.push(
        `${cause}, and the output is missing ${plural(missing.length, 'frame')} of ${this.expected.length}: ${this.list(missing)}.`,
      );
    } else if (cutOff && this.expected.at(-1) === times.length - 1) {
      notes.push(
        `The file is cut off. Every frame after frame ${times.length - 1} (at ${formatTime(times.at(-1)!)}) is missing, and that one may be incomplete.`,
      );
    }
    if (this.damaged.length > 0) {
      notes.push(
        `The file is damaged, and the decoder concealed errors that may show in ${plural(this.damaged.length, 'frame')}: ${this.list(this.damaged)}.`,
      );
    }
    return notes;
  }
}
