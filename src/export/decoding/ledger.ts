// Holds the frames that arrived against those that the file declares, so that none goes missing in silence.
import { indexAt, type Frame } from '../../media/clip.js';
import { isDecodedByBrowser } from '../../media/refusals.js';
import { formatTime, plural } from '../../wording.js';
import type { FrameList } from '../plan/excerpt.js';

const MOST_LISTED_STRETCHES = 50;

export class Ledger {
  private readonly seen = new Set<number>();
  private readonly damaged: number[] = [];

  constructor(private readonly expected: FrameList) {}

  saw({ time, damaged }: Frame): void {
    const { times } = this.expected.timeline;
    let index = indexAt(times, time);
    // Frames that share a timestamp are told apart by their order.
    while (this.seen.has(index) && times[index - 1] === times[index]) index--;
    this.seen.add(index);
    if (damaged) this.damaged.push(index);
  }

  private spell(indices: number[]): string {
    const stretches: [number, number][] = [];
    for (const index of indices) {
      if (stretches.at(-1)?.[1] === index - 1) stretches.at(-1)![1] = index;
      else stretches.push([index, index]);
    }
    const named = stretches.map(
      ([first, last]) =>
        `${first === last ? first : `${first}–${last}`} (at ${formatTime(this.expected.timeline.times[first])})`,
    );
    const rest = stretches.length > MOST_LISTED_STRETCHES ? `, and more up to frame ${indices.at(-1)}` : '';
    return `${named.slice(0, MOST_LISTED_STRETCHES).join(', ')}${rest}, counting from 0`;
  }

  report(codec: string): string[] {
    const { times, cutOff } = this.expected.timeline;
    const { indices } = this.expected;
    const missing = indices.filter((index) => !this.seen.has(index));
    const notes: string[] = [];
    if (missing.length > 0) {
      const cause = cutOff
        ? 'The file is cut off'
        : isDecodedByBrowser(codec)
          ? 'Either the decoder failed or the file is damaged'
          : 'The file is damaged';
      notes.push(
        `${cause}, and the output is missing ${plural(missing.length, 'frame')} of ${indices.length}: ${this.spell(missing)}.`,
      );
    } else if (cutOff && indices.at(-1) === times.length - 1) {
      notes.push(
        `The file is cut off. Every frame after frame ${times.length - 1} (at ${formatTime(times.at(-1)!)}) is missing, and that one may be incomplete.`,
      );
    }
    if (this.damaged.length > 0) {
      notes.push(
        `The file is damaged, and the decoder concealed errors that may show in ${plural(this.damaged.length, 'frame')}: ${this.spell(this.damaged)}.`,
      );
    }
    return notes;
  }
}
