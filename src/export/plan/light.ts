import { isAbsolute } from '../../color/transfers.js';
import type { Audience } from '../../conversion/advice.js';
import type { Conversion } from '../../conversion/conversion.js';
import { describeLight } from '../../conversion/describe-light.js';
import type { Options } from '../../conversion/options.js';
import { planLight } from '../../conversion/pipeline.js';
import type { PlanRow } from '../job.js';

interface LightInputs {
  readonly conversion: Conversion;
  readonly options: Options;
  readonly usesLut: boolean;
  readonly audience: Audience;
}

/** PQ could hold all the light, so compressing it there is a warning, unless the user asked for that. */
export function lightRow({ conversion, options, usesLut, audience }: LightInputs): PlanRow {
  const heading = 'Light';
  if (usesLut) return { heading, text: 'The LUT decides what happens to the light.' };
  const text = describeLight(conversion);
  if (!isAbsolute(conversion.target) || !planLight(conversion).rolloff || options.highlights) return { heading, text };
  const advice = audience === 'cli' ? 'use --highlights keep' : 'choose "Transcode" in the Conversion panel';
  return { heading, text: `${text} To keep all the light, ${advice}.`, code: 'highlights-compressed' };
}
