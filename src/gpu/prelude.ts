// The header of every shader. Constants are defined once, in TypeScript, and reach GLSL from here.
import { ADAPTIVE, KNOT_NITS } from '../color/adaptive-curve.js';
import { CAMERA } from '../color/constant-luminance.js';
import { MAX_MIXED_ORDER, MAX_PIECES } from '../color/dolby-vision.js';
import { HLG } from '../color/hlg.js';
import { LMS_TO_RGB, RGB_TO_LMS } from '../color/ictcp.js';
import { DELTA_E_SCALE, LMS_TO_ITP } from '../color/itp.js';
import { PQ } from '../color/pq.js';
import { LUMINANCE_WEIGHTS } from '../color/primaries.js';
import { SDR } from '../color/sdr.js';
import { TONE } from '../color/tone-curve.js';
import type { Transfer } from '../color/transfers.js';
import { UNLIMITED } from '../conversion/pipeline.js';
import { LIGHT_MARGIN } from '../conversion/tally.js';
import { GAMUT_TOLERANCE, SIGNAL_RANGE } from '../light/statistics.js';
import { MAX_SAMPLE, STRIP_SAMPLES } from '../picture/picture.js';

/** Each has a branch in shaders/color/light.glsl. `srgb` is SDR with a computer screen's curve, for previews. */
export const TRANSFER: Record<Transfer | 'srgb', number> = { pq: 0, hlg: 1, sdr: 2, srgb: 3 };
export const VIEW = { picture: 0, signal: 1, nits: 2, difference: 3 } as const;
export const SCOPE = { waveform: 0, parade: 1, histogram: 2, vectorscope: 3 } as const;
export const SHAPER_WIDTH = 256;
export const TALLY_ROWS = 64;
/** A strip's count goes up to 8, and their total over `TALLY_ROWS` up to 512. */
const STRIP_COUNT_BITS = 4;
export const TOTAL_COUNT_BITS = 10;
export const DELTA_E_STEPS = 128;
const SCALE_STOPS = 9;

const prefixed = (prefix: string, values: Record<string, number>) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [`${prefix}_${name.toUpperCase()}`, value]));

const FLOATS = {
  ...prefixed('PQ', PQ),
  ...prefixed('HLG', HLG),
  ...prefixed('SDR', SDR),
  ...prefixed('TONE', TONE),
  ...prefixed('ADAPTIVE', ADAPTIVE),
  ...prefixed('CAMERA', CAMERA),
  ...prefixed('SIGNAL_RANGE', SIGNAL_RANGE),
  GAMUT_TOLERANCE,
  TINY: 1e-30,
  UNLIMITED,
  MAX_SAMPLE,
  DELTA_E_SCALE,
  DELTA_E_STEPS,
  LIGHT_MARGIN,
  SIGNAL_MARGIN: 0.001,
};

const INTS = {
  ...prefixed('TRANSFER', TRANSFER),
  ...prefixed('VIEW', VIEW),
  ...prefixed('SCOPE', SCOPE),
  ADAPTIVE_KNOTS: KNOT_NITS.length,
  SHAPER_WIDTH,
  STRIP_SAMPLES,
  TALLY_ROWS,
  STRIP_COUNT_BITS,
  TOTAL_COUNT_BITS,
  SCALE_STOPS,
  MAX_PIECES,
  MAX_MIXED_ORDER,
};

export const PRELUDE = [
  '#version 300 es',
  ...['float', 'int', 'sampler2D', 'sampler3D', 'usampler2D'].map((type) => `precision highp ${type};`),
  ...Object.entries(FLOATS).map(([name, value]) => `const float ${name} = ${value.toExponential()};`),
  ...Object.entries(INTS).map(([name, value]) => `const int ${name} = ${value};`),
  ...Object.entries({ RGB_TO_LMS, LMS_TO_RGB, LMS_TO_ITP }).map(
    ([name, m]) => `const mat3 ${name} = mat3(${m.join(', ')});`,
  ),
  `const vec3 BT2020_WEIGHTS = vec3(${LUMINANCE_WEIGHTS.bt2020.join(', ')});`,
  '',
].join('\n');
