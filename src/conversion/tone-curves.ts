// The table of tone curves from HDR to SDR, in the order in which the page offers them.
import type { AdaptiveCurve } from '../color/adaptive-curve.js';
import { rolloffBetween, type Rolloff } from '../color/rolloff.js';
import { SDR } from '../color/sdr.js';
import { toneCurveFrom, type ToneCurve } from '../color/tone-curve.js';

/** At most one is set, except in a preview. */
export interface HighlightMapping {
  readonly rolloff: Rolloff | null;
  readonly toneCurve: ToneCurve | null;
  readonly adaptiveCurve: AdaptiveCurve | null;
}

export const NO_MAPPING: HighlightMapping = { rolloff: null, toneCurve: null, adaptiveCurve: null };

interface ToneCurveSpec {
  readonly label: string;
  /** Other names that the option accepts, in lower case and without punctuation. */
  readonly aliases: readonly string[];
  /** The page's radio button, and the text under it. */
  readonly title: string;
  readonly description: string;
  readonly mappingFrom: (sourcePeakNits: number, sceneCurve: AdaptiveCurve) => HighlightMapping;
}

export const TONE_CURVES = {
  adaptive: {
    label: 'adaptive mapping',
    aliases: ['adaptivemapping'],
    title: 'Follow the scene',
    description: 'Adaptive. Bright and natural, whatever peak the tags claim.',
    mappingFrom: (_, adaptiveCurve) => ({ ...NO_MAPPING, adaptiveCurve }),
  },
  bt2446a: {
    label: 'BT.2446 A',
    aliases: ['2446a', '2446', 'bt2446'],
    title: 'Keep the highlights',
    description: 'BT.2446 method A, a fixed curve. Darker, with more detail in lamps.',
    mappingFrom: (nits) => ({ ...NO_MAPPING, toneCurve: toneCurveFrom(nits) }),
  },
  bt2390: {
    label: 'BT.2390',
    aliases: ['2390'],
    title: 'Keep the mid-tones',
    description: 'BT.2390, a fixed curve with a broadcast look and flat highlights.',
    mappingFrom: (nits) => ({ ...NO_MAPPING, rolloff: rolloffBetween(nits, SDR.WHITE_NITS) }),
  },
} satisfies Record<string, ToneCurveSpec>;

export type ToneCurveName = keyof typeof TONE_CURVES;
export const TONE_CURVE_NAMES = Object.keys(TONE_CURVES) as ToneCurveName[];
