// All that can be decided about a video export before it starts. Pure.
import { resolveConversion, type Conversion } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';
import type { ClipInfo } from '../../media/clip.js';
import type { Chroma } from '../../picture/picture.js';
import type { Abilities, Quality, VideoCodec, VideoContainer } from '../job.js';
import { planClock, type OutputClock } from './clock.js';
import { checkNotEmpty, type Excerpt } from './excerpt.js';
import { chooseCodec, isProres, optionsFor, type BrowserCodec } from './formats.js';
import { losses, lostTimes } from './losses.js';

/** Who encodes the pictures. */
export type EncoderChoice =
  | { readonly by: 'builtin' | 'system' }
  | {
      readonly by: 'browser';
      readonly codec: BrowserCodec;
      /** To use if the encoder turns out not to keep the target's chroma format. */
      readonly fallbackChroma: Chroma | null;
    };

export interface VideoPlan {
  readonly codec: VideoCodec;
  readonly container: VideoContainer;
  readonly encoder: EncoderChoice;
  readonly quality: Quality;
  readonly conversion: Conversion;
  readonly clock: OutputClock;
  readonly notes: readonly string[];
}

function chooseEncoder(codec: VideoCodec, mayChangeChroma: boolean, { systemCodecs }: Abilities): EncoderChoice {
  if (systemCodecs.includes(codec)) return { by: 'system' };
  if (codec === 'y4m' || isProres(codec)) return { by: 'builtin' };
  // Lossless must not drop samples, and the others are for players, which expect 4:2:0.
  const fallbackChroma = codec === 'vp9-lossless' ? '444' : '420';
  return { by: 'browser', codec, fallbackChroma: mayChangeChroma ? fallbackChroma : null };
}

export function planVideo(
  container: VideoContainer,
  info: ClipInfo,
  excerpt: Excerpt,
  options: Options,
  abilities: Abilities,
): VideoPlan {
  const codec = chooseCodec(container, options);
  checkNotEmpty(excerpt);
  const conversion = resolveConversion(info, optionsFor(codec, options, info.chroma));
  const clock = planClock(info, excerpt);
  const mayChangeChroma = !options.outChroma && conversion.target.chroma !== '420';
  return {
    codec,
    container,
    encoder: chooseEncoder(codec, mayChangeChroma, abilities),
    quality: options.quality ?? 'high',
    conversion,
    clock,
    notes: [...losses(info, codec, conversion.rotation), ...lostTimes(container, clock)],
  };
}
