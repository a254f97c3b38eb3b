// All that can be decided about a video export before it starts. Pure.
import type { Voice } from '../../conversion/advice.js';
import { resolveConversion, type Conversion } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';
import type { ClipInfo } from '../../media/clip.js';
import { isDecodedByBrowser } from '../../media/refusals.js';
import type { Abilities, Quality, VideoCodec, VideoContainer } from '../job.js';
import { planClock, type OutputClock } from './clock.js';
import { planContents, type Contents } from './contents.js';
import { chooseEncoder, type EncoderChoice } from './encoder-choice.js';
import { checkNotEmpty, type Excerpt } from './excerpt.js';
import { chooseCodec, optionsFor } from './formats.js';
import type { Findings } from './fates.js';
import { losses, lostTimes } from './losses.js';

export interface VideoPlan extends Contents {
  readonly codec: VideoCodec;
  readonly container: VideoContainer;
  readonly decoder: 'builtin' | 'browser';
  readonly encoder: EncoderChoice;
  readonly quality: Quality;
  /** Bits a second, in place of the quality. */
  readonly bitrate: number | null;
  readonly conversion: Conversion;
  readonly clock: OutputClock;
  readonly notes: readonly string[];
}

export interface VideoRequest {
  readonly container: VideoContainer;
  readonly info: ClipInfo;
  readonly excerpt: Excerpt;
  readonly options: Options;
  readonly usesLut: boolean;
  readonly abilities: Abilities;
  readonly findings: Findings;
  readonly voice: Voice;
}

export function planVideo(request: VideoRequest): VideoPlan {
  const { container, info, excerpt, options, abilities } = request;
  const codec = chooseCodec(container, options);
  checkNotEmpty(excerpt);
  const conversion = resolveConversion(info, optionsFor(codec, options, info.chroma));
  const clock = planClock(info, excerpt, container);
  const mayChangeChroma = !options.outChroma && conversion.target.chroma !== '420';
  // The remuxer reads a file as it is stored, and only a transport stream's clock is mended for it.
  const canRemux = Boolean(abilities.hasRemuxer) && (info.container === 'mpegts' || !info.details.hasClockJumps);
  const encoder = chooseEncoder(codec, mayChangeChroma, request);
  const fallbackChroma = encoder.by === 'browser' ? encoder.fallbackChroma : null;
  return {
    codec,
    container,
    decoder: isDecodedByBrowser(info.codec) ? 'browser' : 'builtin',
    encoder,
    quality: options.quality ?? 'high',
    bitrate: options.bitrate ?? null,
    conversion,
    clock,
    ...planContents({ ...request, codec, conversion, fallbackChroma, clock, canRemux }),
    notes: [...losses(info, codec, conversion.rotation), ...lostTimes(container, clock)],
  };
}
