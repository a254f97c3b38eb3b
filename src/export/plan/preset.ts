// Fills in a preset's options. Explicit options and the output format take precedence.
import { isAbsolute } from '../../color/transfers.js';
import type { Conversion } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';
import { followsScene } from '../../conversion/pipeline.js';
import { PRESETS } from '../../conversion/presets.js';
import { isStillFormat, type StillFormat } from '../../conversion/still-formats.js';
import type { VideoContainer } from '../job.js';
import { AUDIO_CONTAINERS, FORMATS } from './formats.js';

export const definedIn = (options: Options): Options =>
  Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));

/** For outputs whose name does not give a format. */
export function defaultContainer({ preset, codec }: Options): VideoContainer {
  const wanted = preset && PRESETS[preset].container;
  if (!codec) return wanted ?? FORMATS.vp9.containers[0];
  return FORMATS[codec].containers.find((container) => container === wanted) ?? FORMATS[codec].containers[0];
}

/** Drops preset values that the format cannot store. The preset's codec is dropped only for Y4M and stills. */
export function withPreset(options: Options, container: VideoContainer | StillFormat): Options {
  if (!options.preset) return options;
  const { codec, outDepth, outChroma, audio, ...rest } = PRESETS[options.preset].options;
  if (isStillFormat(container)) return { ...rest, outDepth, ...definedIn(options) };
  const { depths, chromas } = FORMATS[container === 'y4m' ? 'y4m' : (options.codec ?? codec!)];
  return definedIn({
    ...rest,
    codec: container === 'y4m' ? undefined : codec,
    outDepth: depths.find((depth) => depth === outDepth),
    outChroma: chromas.find((chroma) => chroma === outChroma),
    audio: AUDIO_CONTAINERS[audio!]!.includes(container) ? audio : undefined,
    ...definedIn(options),
  });
}

/** Whether a preset has the source's peak sampled, since PQ metadata often understates it. */
export const wantsSampledPeak = ({ preset, sourcePeak }: Options, conversion: Conversion): boolean =>
  preset !== undefined &&
  sourcePeak === undefined &&
  isAbsolute(conversion.source) &&
  conversion.highlights === 'rolloff' &&
  !followsScene(conversion);
