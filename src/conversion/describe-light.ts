// Says what a conversion does to the light, for the plan and the Conversion panel.
import { PQ } from '../color/pq.js';
import { isHdr } from '../color/transfers.js';
import { warning, type Diagnostic } from '../errors.js';
import { formatNits, formatStops, label } from '../wording.js';
import type { Conversion } from './conversion.js';
import type { Options } from './options.js';
import { followsScene, planLight } from './pipeline.js';

function describeMapping(conversion: Conversion): string {
  const { source, target } = conversion;
  const { rolloff, toneCurve, adaptiveCurve, clipNits, gain, brightnessGain } = planLight(conversion);
  if (adaptiveCurve) return "The exposure and the highlights follow each scene's measured light, to fit SDR.";
  if (toneCurve)
    return `The whole range is compressed, and ${formatNits(toneCurve.sourcePeakNits)} nits becomes SDR white.`;
  if (rolloff)
    return `Light up to ${formatNits(rolloff.kneeNits)} nits is unchanged. Highlights up to ${formatNits(rolloff.sourcePeakNits)} nits are compressed to ${formatNits(rolloff.targetPeakNits)}.`;
  if (!isHdr(source) && isHdr(target))
    return `SDR white becomes 203 nits, the reference white of ${label(target.transfer)}.`;
  if (clipNits < PQ.PEAK_NITS)
    return `Light up to ${formatNits(clipNits)} nits is unchanged, and anything brighter is clipped.`;
  return gain === 1 && brightnessGain === 1 ? 'All light is unchanged.' : 'No light is compressed.';
}

export function describeLight(conversion: Conversion): string {
  const { gain, brightnessGain } = planLight(conversion);
  const { sourceWhiteNits, brightness } = conversion;
  return [
    gain !== 1 && `First, a white of ${formatNits(sourceWhiteNits)} nits is scaled to 203.`,
    describeMapping(conversion),
    brightnessGain !== 1 && `The brightness is then changed by ${formatStops(brightness)}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** For the command line and the library. The page lists what is not used in its plan. */
export function ignoredLightOptions(conversion: Conversion, options: Options, usesLut = false): Diagnostic[] {
  const ignored = (message: string) => warning('option-ignored', message);
  const warnings: Diagnostic[] = [];
  if (options.brightness && usesLut)
    warnings.push(ignored('Brightness is ignored, because the LUT replaces the built-in conversion.'));
  else if (options.brightness && isHdr(conversion.target))
    warnings.push(
      ignored(
        `Brightness is ignored, because it applies only to SDR output and this is ${label(conversion.target.transfer)}.`,
      ),
    );
  if (options.sdrCurve && !options.preset && isHdr(conversion.target))
    warnings.push(
      ignored(
        `The SDR curve is ignored, because the output is ${label(conversion.target.transfer)}. For SDR, use --to sdr.`,
      ),
    );
  if (options.sourcePeak !== undefined && !usesLut && followsScene(conversion))
    warnings.push(
      ignored(
        'Source peak is ignored, because the adaptive curve measures each scene. The bt2446a and bt2390 curves use it.',
      ),
    );
  return warnings;
}
