// The table of still formats that we write, by file extension. export/jobs/frames.ts has each one's encoder.
import type { Range } from '../color/signal.js';

interface StillFormatSpec {
  readonly label: string;
  /** Bits per sample of its R'G'B'. The first is the default. */
  readonly depths: readonly (8 | 10 | 12 | 16)[];
  readonly defaultRange: Range;
}

const ROWS = {
  png: { label: 'PNG', depths: [16, 8], defaultRange: 'full' },
} satisfies Record<string, StillFormatSpec>;

export type StillFormat = keyof typeof ROWS;
export const STILL_FORMATS: Record<StillFormat, StillFormatSpec> = ROWS;
export const DEFAULT_STILL_FORMAT: StillFormat = 'png';

export const isStillFormat = (name: string): name is StillFormat => Object.hasOwn(ROWS, name);
