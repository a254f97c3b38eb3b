// Chooses the video encoder. Pure, so that the options can be checked before any work starts.
import { isWithinLevels } from '../../codecs/hevc/levels.js';
import { isEven } from '../../conversion/framing.js';
import type { Options } from '../../conversion/options.js';
import { InputError } from '../../errors.js';
import type { Chroma, Size } from '../../picture/picture.js';
import { formatSize } from '../../wording.js';
import type { SystemCodec, VideoCodec } from '../job.js';
import type { PlanInputs } from './dispositions.js';
import { FORMATS, conflict, hasQuality, isProres, isSystemCodec, type BrowserCodec } from './formats.js';
import { isWithinH264Levels } from './h264-levels.js';

export type EncoderChoice =
  | { readonly by: 'builtin' }
  | { readonly by: 'system'; readonly codec: SystemCodec }
  | {
      readonly by: 'browser';
      readonly codec: BrowserCodec;
      /** Used if the encoder fails to preserve the target's chroma format. */
      readonly fallbackChroma: Chroma | null;
    };

/** Above 1440p, the encoder's frames dominate an export's memory. */
export const isLarge = ({ width, height }: Size): boolean => width * height > 2560 * 1440;

export function checkEncoding(codec: VideoCodec, options: Options): void {
  const { encoder = 'auto', quality, bitrate, maxSize, lowDelay } = options;
  const { name } = FORMATS[codec];
  if (bitrate && quality) throw conflict('Use --quality or --bitrate, not both.');
  if (bitrate && !hasQuality(codec))
    throw conflict(`--bitrate does not apply to ${name}. Remove it, or use --codec hevc, h264 or vp9.`);
  if (bitrate && maxSize) throw conflict('Use --max-size or --bitrate, not both.');
  if (maxSize && !hasQuality(codec))
    throw conflict(`--max-size does not apply to ${name}. Remove it, or use --codec hevc, h264 or vp9.`);
  if (codec === 'hevc') {
    if (lowDelay && encoder !== 'auto' && encoder !== 'builtin')
      throw conflict('--low-delay needs the built-in encoder. Use --encoder builtin.');
    return;
  }
  if (lowDelay) throw conflict(`--low-delay does not apply to ${name}. Use --codec hevc.`);
  const capable =
    codec === 'h264' ? ['browser', 'ffmpeg'] : [codec === 'y4m' || isProres(codec) ? 'builtin' : 'browser'];
  if (encoder !== 'auto' && !capable.includes(encoder))
    throw conflict(
      `--encoder ${encoder} cannot encode ${name}. Use --encoder ${capable.join(' or ')}, or --codec hevc.`,
    );
}

export function allows({ codec, encoder = 'auto', lowDelay }: Options, which: 'ffmpeg' | 'browser'): boolean {
  return isSystemCodec(codec) && !lowDelay && (encoder === 'auto' || encoder === which);
}

interface EncoderContext extends Omit<PlanInputs, 'info' | 'usesLut'> {
  /** The output size. */
  readonly size: Size;
  readonly isLive?: boolean;
}

function chooseAmongEncoders(codec: SystemCodec, context: EncoderContext): EncoderChoice {
  const { size, isLive, options, capabilities, findings, audience } = context;
  const { name } = FORMATS[codec];
  const sides = formatSize(size);
  if (!isEven(size)) {
    const message = `${name} 4:2:0 needs an even width and height, and the picture is ${sides}. Use a preset, which crops it by one pixel, or use VP9 or ProRes.`;
    throw new InputError('odd-size', message);
  }
  const tooLarge = () =>
    new InputError(
      'limit-exceeded',
      `${name} supports at most 8192×4352, and the picture is ${sides}. Scale it down to fit, or use ProRes.`,
    );
  if (codec === 'h264' && !isWithinH264Levels(size)) throw tooLarge();
  // At 4K, x265 uses 2.2 GB (1.3 GB with its shortest lookahead). Our encoder uses under 1, and compresses as well.
  const isTooHeavy =
    codec === 'hevc' && options.encoder !== 'ffmpeg' && !isLive && isLarge(size) && isWithinLevels(size);
  if (allows(options, 'ffmpeg') && capabilities.systemCodecs.includes(codec) && !isTooHeavy)
    return { by: 'system', codec };
  if (allows(options, 'browser') && findings.browserCodecs?.includes(codec))
    return { by: 'browser', codec, fallbackChroma: null };
  if (codec === 'h264') {
    const hint = audience === 'cli' ? 'Use ffmpeg, with libx264' : 'Use Chrome, Edge or the command line';
    const message = `This browser has no H.264 encoder that works at ${sides}. ${hint}, or export HEVC.`;
    throw new InputError('encoder-unavailable', message);
  }
  if (options.encoder === 'browser') {
    const message = `This browser has no 10-bit HEVC encoder that works at ${sides}. Use --encoder builtin.`;
    throw new InputError('encoder-unavailable', message);
  }
  if (!isWithinLevels(size)) throw tooLarge();
  return { by: 'builtin' };
}

export function chooseEncoder(codec: VideoCodec, mayChangeChroma: boolean, context: EncoderContext): EncoderChoice {
  checkEncoding(codec, context.options);
  if (isSystemCodec(codec)) return chooseAmongEncoders(codec, context);
  if (codec === 'y4m' || isProres(codec)) return { by: 'builtin' };
  // Lossless must not drop samples. The other codecs are for players, which expect 4:2:0.
  const fallbackChroma = codec === 'vp9-lossless' ? '444' : '420';
  return { by: 'browser', codec, fallbackChroma: mayChangeChroma ? fallbackChroma : null };
}
