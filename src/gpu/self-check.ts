// Compares the GPU's results on a test pattern with float64 results, before any output is written.
import { MIXED_TERMS, MAX_MIXED_ORDER, type Piece, type Reshaping } from '../color/dolby-vision.js';
import { RGB_TO_LMS } from '../color/ictcp.js';
import { deltaEItp } from '../color/itp.js';
import { signalToLight } from '../color/light.js';
import { pqInverseEotf } from '../color/pq.js';
import { primariesMatrix } from '../color/primaries.js';
import { plainMatrixOf, type SourceSignal } from '../color/signal.js';
import { sourceSignalOf } from '../color/source-signal.js';
import { clamp, invert, map3, transform, type Vec3 } from '../color/vector.js';
import { codeLimits, codesToSignal, codingOf, signalToCodes, ycbcrMatrix } from '../color/ycbcr.js';
import { isDithered, type Target } from '../conversion/conversion.js';
import { signalConverter } from '../conversion/pipeline.js';
import { lutConverter } from '../lut/lut.js';
import { ditherAt } from '../picture/dither.js';
import { MAX_SAMPLE, allocatePicture, planesOf } from '../picture/picture.js';
import type { Picture, PictureFormat, Plane } from '../picture/picture.js';
import type { Recipe } from './pipeline-uniforms.js';
import { DELTA_E_STEPS } from './prelude.js';

/** R'G'B' values that reach every branch of the curves, and avoid gamut edges, where float32 is unstable. */
const COLOURS: readonly Vec3[] = [
  [0.06, 0.06, 0.06],
  [0.3, 0.3, 0.3],
  [0.58, 0.58, 0.58],
  [0.74, 0.74, 0.74],
  [0.95, 0.95, 0.95],
  [0.52, 0.47, 0.43],
  [0.63, 0.67, 0.61],
  [0.2, 0.22, 0.26],
];
const COLUMNS = 2;
const ROWS = COLOURS.length / COLUMNS;
/** A patch's middle is beyond the reach of chroma filters. */
const PATCH_PIXELS = 16;
/** In 10-bit codes, on top of rounding. Mesa and SwiftShader are within 0.05. */
export const MAX_ERROR = 0.25;

interface TestPattern {
  readonly picture: Picture;
  /** Each patch's R'G'B', after rounding to integer codes. */
  readonly signals: readonly Vec3[];
}

/** A mild reshaping, with MMR terms where the frame has them. The frame's own could put a patch on a gamut edge. */
function knownReshaping({ depth, curves }: Reshaping): Reshaping {
  const mixedTerms = Array.from({ length: MIXED_TERMS * MAX_MIXED_ORDER }, (_, i) => (i % 2 ? -0.01 : 0.01));
  const gentle = (pieces: readonly Piece[]): Piece[] => {
    const mixed = pieces.some((piece) => piece.mixed.length > 0) ? mixedTerms : [];
    return [
      { pivot: 0, polynomial: [0.01, 0.96, 0.04], mixed },
      { pivot: 2 ** (depth - 1), polynomial: [0.02, 0.98, -0.04], mixed },
    ];
  };
  const toNonlinear = invert(ycbcrMatrix('bt2020'));
  return { depth, curves: curves.map(gentle), offsets: [0, 0.5, 0.5], toNonlinear, toLms: RGB_TO_LMS };
}

/** The pattern matches `format` in everything that selects shader branches, so that it tests the same program. */
export function paintTestPattern(format: PictureFormat, source: SourceSignal): TestPattern {
  const width = COLUMNS * PATCH_PIXELS + (format.width % PATCH_PIXELS ? 2 : 0);
  const reshaping = format.reshaping && knownReshaping(format.reshaping);
  const picture = { ...allocatePicture({ ...format, width, height: ROWS * PATCH_PIXELS }), reshaping };
  // ICtCp and the like decode these codes to other colours, which serve equally well.
  const coding = codingOf({ ...source, matrix: plainMatrixOf(source) }, format.depth);
  const codes = COLOURS.map((rgb) => map3(signalToCodes(rgb, coding), Math.round));
  planesOf(picture).forEach(({ samples, stride, width, height }, channel) =>
    samples.forEach((_, at) => {
      const column = Math.floor((Math.min(at % stride, width - 1) * COLUMNS) / width);
      const row = Math.floor((Math.floor(at / stride) * ROWS) / height);
      samples[at] = codes[row * COLUMNS + column][channel];
    }),
  );
  return { picture, signals: codes.map(sourceSignalOf(source, format.depth, reshaping)) };
}

/** The largest error of any patch beyond rounding, in 10-bit codes. */
function errorIn(
  { samples, stride, width, height }: Plane,
  expected: readonly number[],
  depth: number,
  ditherOf: (x: number, y: number) => number = () => 0,
): number {
  const errors = expected.map((value, patch) => {
    const x = Math.floor((((patch % COLUMNS) + 0.5) * width) / COLUMNS);
    const y = Math.floor(((Math.floor(patch / COLUMNS) + 0.5) * height) / ROWS);
    return Math.abs(samples[y * stride + x] - value - ditherOf(x, y)) - 0.5;
  });
  return Math.max(...errors, 0) * 2 ** (10 - depth);
}

/** The output's code values, limited but not rounded. */
function limitedCodes(rgb: Vec3, target: Target): Vec3 {
  const limits = codeLimits(target.range, target.depth);
  return map3(signalToCodes(rgb, codingOf(target, target.depth)), (code) => clamp(code, ...limits));
}

/** `written` is the GPU's conversion of the pattern. */
export function conversionError({ signals }: TestPattern, written: Picture, { conversion, route }: Recipe): number {
  const { target } = conversion;
  const convert = route ? lutConverter(conversion, route) : signalConverter(conversion);
  const codes = signals.map((rgb) => limitedCodes(convert(rgb), target));
  const expected = (channel: number) => codes.map((patch) => patch[channel]);
  const errors = planesOf(written).map((plane, channel) =>
    errorIn(plane, expected(channel), target.depth, (x, y) => (isDithered(conversion) ? ditherAt(x, y, channel) : 0)),
  );
  return Math.max(...errors);
}

/** `figures` is the GPU's ΔE ITP between the two patterns. One ΔE is about one 10-bit code of PQ. */
export function comparisonError([first, second]: TestPattern[], figures: Plane, recipe: Recipe): number {
  const { conversion, reference } = recipe;
  const { source, target } = conversion;
  const lightOf = (rgb: Vec3, signal: SourceSignal) =>
    transform(primariesMatrix(signal.primaries, 'bt2020'), signalToLight(rgb, signal, conversion));
  const convert = signalConverter(conversion);
  const converted = (rgb: Vec3) => codesToSignal(limitedCodes(convert(rgb), target), codingOf(target, target.depth));
  const expected = first.signals.map((rgb, i) => {
    const light = reference === 'light' ? lightOf(rgb, source) : lightOf(converted(rgb), target);
    return Math.min(DELTA_E_STEPS * deltaEItp(light, lightOf(second.signals[i], target)), MAX_SAMPLE);
  });
  return errorIn(figures, expected, 10) / DELTA_E_STEPS;
}

/** `figures` is the GPU's measurement of the pattern's light, in 16-bit PQ codes. */
export function measurementError({ signals }: TestPattern, figures: Plane, { conversion }: Recipe): number {
  const nits = signals.map((rgb) => Math.max(...signalToLight(rgb, conversion.source, conversion)));
  const expected = nits.map((light) => MAX_SAMPLE * Math.min(pqInverseEotf(light), 1));
  return errorIn(figures, expected, 16);
}
