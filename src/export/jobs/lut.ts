// Writes a conversion as a .cube file. It needs no GPU, so the command line runs it without a browser.
import { isPlainMatrix, plainMatrixOf } from '../../color/signal.js';
import { isDisplayRelative } from '../../color/transfers.js';
import type { Conversion } from '../../conversion/conversion.js';
import { planLight } from '../../conversion/pipeline.js';
import { uniqueWarnings, warning, type Diagnostic } from '../../errors.js';
import { writeCube } from '../../lut/cube.js';
import { interpolationError, lutError, makeLut, type LutRequest } from '../../lut/make-lut.js';
import type { Spread } from '../../picture/histogram.js';
import { formatNits, label } from '../../wording.js';

interface LutFile {
  readonly text: string;
  /** The error of tetrahedral interpolation against the formulas, in ΔE ITP. */
  readonly error: Spread;
  readonly warnings: Diagnostic[];
}

const CLIPS_SUPER_WHITES = warning(
  'lut-clips-super-whites',
  'A nominal-range LUT clips the super-whites that saturated HLG highlights need. To keep them, use the extended range (--lut-range extended).',
);
const CLIPS_COLOURS = warning(
  'lut-clips-colours',
  'In a LUT box that assumes BT.709, some legal colours fall outside a nominal-range LUT. To keep them, use the extended range (--lut-range extended).',
);

export const describeError = ({ mean, p99, max }: Spread): string =>
  `mean ${mean.toFixed(2)}, 99th percentile ${p99.toFixed(2)}, maximum ${max.toFixed(2)}`;

export function makeLutFile(conversion: Conversion, request: LutRequest, clipName?: string): LutFile {
  const { source, target } = conversion;
  const lut = makeLut(conversion, request);
  const error = interpolationError(conversion, request, lut);
  const total = lutError(conversion, { lut, throughBt709Box: request.forBt709Box });
  const { rolloff, toneCurve, adaptiveCurve, brightnessGain } = planLight(conversion);
  const isNominal = request.range === 'nominal';
  const clips = total.mean > 1.05 * error.mean + 0.01;
  const warnings = uniqueWarnings([
    !isPlainMatrix(source.matrix) &&
      warning(
        'lut-needs-rgb',
        `A LUT works on R'G'B', so the program that applies it must first decode ${label(source.matrix)}.`,
      ),
    isNominal && isDisplayRelative(target) && conversion.superWhite === 'keep' && CLIPS_SUPER_WHITES,
    isNominal && request.forBt709Box && CLIPS_COLOURS,
    clips &&
      warning(
        'lut-clipping-error',
        `The LUT's range clips some colours. With those included, its error in ΔE ITP is: ${describeError(total)}.`,
      ),
  ]);
  const comments = [
    `nitshift: ${label(source.transfer)} to ${label(target.transfer)}`,
    ...(clipName ? [`clip: ${clipName}`] : []),
    `from: ${source.transfer}, primaries ${source.primaries}`,
    `to: ${target.transfer}, primaries ${target.primaries}`,
    `peak: ${formatNits(conversion.peakNits)} nits, gamma ${conversion.gamma.toFixed(4)} (${conversion.gammaFormula})`,
    `source-peak: ${formatNits(conversion.sourcePeakNits)} nits, source-white: ${formatNits(conversion.sourceWhiteNits)} nits`,
    `highlights: ${conversion.highlights}${rolloff ? `, from ${formatNits(rolloff.kneeNits)} nits` : ''}, super-white: ${conversion.superWhite}`,
    ...(toneCurve ? [`sdr-curve: ${conversion.sdrCurve}`] : []),
    ...(adaptiveCurve ? ['sdr-curve: adaptive, measured on one frame of the clip, without the source peak'] : []),
    ...(brightnessGain === 1 ? [] : [`brightness: ${conversion.brightness} stops`]),
    ...(request.forBt709Box
      ? [`device-matrix: bt709, for signals with matrix ${plainMatrixOf(source)} in and ${target.matrix} out`]
      : []),
    `tetrahedral interpolation error, Delta E ITP: ${describeError(error)}`,
    ...(clips ? [`with what the range clips: ${describeError(total)}`] : []),
  ];
  return { text: writeCube(lut, comments), error, warnings };
}
