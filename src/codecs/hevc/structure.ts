// The reference structure and coding order. A picture's number is its presentation index.
import type { Geometry } from './geometry.js';

export interface PlannedPicture {
  readonly number: number;
  /** The number of the last key frame. No prediction crosses a key frame. */
  readonly keyNumber: number;
  /** One for each list: none for a key frame. */
  readonly references: readonly number[];
  /** The reference picture set: every picture that a decoder must still hold. */
  readonly kept: readonly number[];
  readonly isReference: boolean;
  /** 0 for a key frame, or for an anchor, which ends a group and has only past references. */
  readonly layer: number;
}

export const collocatedList = ({ number, references }: PlannedPicture): number => Number(references[1] > number);

/** Only such pictures get weights. Bi-prediction already approximates a fade, and weights slow decoders down. */
export const hasOnlyPastReferences = ({ number, references }: PlannedPicture): boolean =>
  references.every((other) => other < number);

/** Longer groups take fewer bytes, but two and a half of them are held in memory. */
export function groupLengthFor({ width, height }: Geometry, isLowDelay?: boolean): number {
  return isLowDelay ? 1 : width * height <= 2560 * 1440 ? 16 : width * height <= 4096 * 2304 ? 8 : 4;
}

/** The decoded picture buffer's requirements. Every level allows at least six pictures. */
export interface Buffering {
  readonly pictures: number;
  readonly reordered: number;
}

export function bufferingFor(groupLength: number): Buffering {
  const reordered = Math.log2(groupLength);
  return { pictures: Math.max(reordered + 2, 3), reordered };
}

/** With low delay, every nth picture has higher quality, and stays as a reference. */
const LOW_DELAY_PERIOD = 4;

export class Structure {
  private keyNumber = 0;
  /** The next anchor's references, latest first. */
  anchors: number[] = [];

  constructor(private readonly isLowDelay: boolean) {}

  /** In coding order: the first if it is a key frame, then the last, then the rest by bisection. */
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
    const isLowerQuality = (number: number) => this.isLowDelay && (number - this.keyNumber) % LOW_DELAY_PERIOD !== 0;
    add(last, this.anchors, this.anchors, Number(isLowerQuality(last)));
    this.anchors = this.isLowDelay ? [last, this.anchors.find((number) => !isLowerQuality(number))!] : [last];
    addBetween(previous, last, this.anchors, 1);
    return pictures;
  }
}
