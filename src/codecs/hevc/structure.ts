// Which pictures predict which, and the order in which they are coded. Pictures go by their place in the stream.
import type { Geometry } from './geometry.js';

export interface PlannedPicture {
  readonly number: number;
  /** Of the last key frame. Nothing is predicted across one. */
  readonly keyNumber: number;
  /** One for each list: none for a key frame. */
  readonly references: readonly number[];
  /** All that a decoder must still hold when it comes to this picture. */
  readonly kept: readonly number[];
  readonly isReference: boolean;
  /** 0 for a key frame, or for an anchor, which ends a group and looks only back. */
  readonly layer: number;
}

export const collocatedList = ({ number, references }: PlannedPicture): number => Number(references[1] > number);

/** Only these get weights. Between two pictures, their mean is already near a fade, and decoders are quicker without. */
export const looksOnlyBack = ({ number, references }: PlannedPicture): boolean =>
  references.every((other) => other < number);

/** Longer groups take fewer bytes, but two and a half of them are held in memory. */
export function groupLengthFor({ width, height }: Geometry, isLowDelay?: boolean): number {
  return isLowDelay ? 1 : width * height <= 2560 * 1440 ? 16 : width * height <= 4096 * 2304 ? 8 : 4;
}

/** What a decoder needs. Six pictures is the least that any level allows. */
export interface Buffering {
  readonly pictures: number;
  readonly reordered: number;
}

export function bufferingFor(groupLength: number): Buffering {
  const reordered = Math.log2(groupLength);
  return { pictures: Math.max(reordered + 2, 3), reordered };
}

/** With low delay, every so many pictures one is coded better, and stays as a reference. */
const LOW_DELAY_PERIOD = 4;

export class Structure {
  private keyNumber = 0;
  /** What the next anchor predicts from, the latest first. */
  anchors: number[] = [];

  constructor(private readonly isLowDelay: boolean) {}

  /** In coding order: the first if it is a key frame, then the last, and then those between, by halves. */
  plan(first: number, last: number, startsWithKey: boolean): PlannedPicture[] {
    const pictures: PlannedPicture[] = [];
    const add = (number: number, references: number[], kept: number[], layer: number, isReference = true) =>
      pictures.push({ number, keyNumber: this.keyNumber, references, kept: [...new Set(kept)], layer, isReference });
    const addBetween = (before: number, after: number, kept: number[], layer: number) => {
      if (after - before < 2) return;
      const middle = (before + after) >> 1;
      add(middle, [before, after], [...kept, before, after], layer, after - before > 2);
      addBetween(before, middle, [...kept, after], layer + 1);
      addBetween(middle, after, kept, layer + 1);
    };
    if (startsWithKey) {
      this.anchors = [(this.keyNumber = first)];
      add(first, [], [], 0);
      if (first === last) return pictures;
    }
    const [previous] = this.anchors;
    const isLesser = (number: number) => this.isLowDelay && (number - this.keyNumber) % LOW_DELAY_PERIOD !== 0;
    add(last, this.anchors, this.anchors, Number(isLesser(last)));
    this.anchors = this.isLowDelay ? [last, this.anchors.find((number) => !isLesser(number))!] : [last];
    addBetween(previous, last, this.anchors, 1);
    return pictures;
  }
}
