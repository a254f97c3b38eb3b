// Who encodes the pictures, and to what aim. Pure, so that a call is checked before any work.
import { isWithinLevels } from '../../codecs/hevc/levels.js';
import type { Options } from '../../conversion/options.js';
import { InputError, UsageError } from '../../errors.js';
import type { Chroma, Size } from '../../picture/picture.js';
import type { Abilities, VideoCodec } from '../job.js';
import type { Findings } from './fates.js';
import { FORMATS, isProres, type BrowserCodec } from './formats.js';

export type EncoderChoice =
  | { readonly by: 'builtin' | 'system' }
  | {
      readonly by: 'browser';
      readonly codec: BrowserCodec;
      /** To use if the encoder turns out not to keep the target's chroma format. */
      readonly fallbackChroma: Chroma | null;
    };

const isOnlyOurs = (codec: VideoCodec) => codec === 'y4m' || isProres(codec);

export function checkEncoding(codec: VideoCodec, { encoder = 'auto', quality, bitrate, lowDelay }: Options): void {
  const { name } = FORMATS[codec];
  if (bitrate && quality) throw new UsageError('Use --quality or --bitrate, not both.');
  if (codec === 'hevc') {
    if (lowDelay && encoder !== 'auto' && encoder !== 'builtin')
      throw new UsageError('--low-delay is a mode of our own encoder. Use --encoder builtin.');
    return;
  }
  if (bitrate || lowDelay)
    throw new UsageError(`${bitrate ? '--bitrate' : '--low-delay'} does not go with ${name}. Use --codec hevc.`);
  const only = isOnlyOurs(codec) ? 'builtin' : 'browser';
  if (encoder !== 'auto' && encoder !== only)
    throw new UsageError(`--encoder ${encoder} does not write ${name}. Use --encoder ${only}, or --codec hevc.`);
}

/** Whether these options leave HEVC to that encoder, if it is there. */
export function allows({ codec, encoder = 'auto', lowDelay }: Options, which: 'ffmpeg' | 'browser'): boolean {
  return codec === 'hevc' && !lowDelay && (encoder === 'auto' || encoder === which);
}

interface Situation {
  readonly info: Size;
  readonly options: Options;
  readonly abilities: Abilities;
  readonly findings: Findings;
}

function chooseHevcEncoder({ info, options, abilities, findings }: Situation): EncoderChoice {
  const size = `${info.width}×${info.height}`;
  if (info.width % 2 || info.height % 2)
    throw new InputError(`HEVC 4:2:0 needs an even width and height, and the clip is ${size}. Use VP9 or ProRes.`);
  if (allows(options, 'ffmpeg') && abilities.systemCodecs.includes('hevc')) return { by: 'system' };
  if (allows(options, 'browser') && findings.encodesHevc) return { by: 'browser', codec: 'hevc', fallbackChroma: null };
  if (options.encoder === 'browser')
    throw new InputError(`This browser has no HEVC encoder that keeps 10 bits at ${size}. Use --encoder builtin.`);
  if (!isWithinLevels(info)) throw new InputError(`HEVC goes up to 8192×4352, and the clip is ${size}. Use ProRes.`);
  return { by: 'builtin' };
}

export function chooseEncoder(codec: VideoCodec, mayChangeChroma: boolean, situation: Situation): EncoderChoice {
  checkEncoding(codec, situation.options);
  if (codec === 'hevc') return chooseHevcEncoder(situation);
  if (codec === 'y4m' || isProres(codec)) return { by: 'builtin' };
  // Lossless must not drop samples, and the others are for players, which expect 4:2:0.
  const fallbackChroma = codec === 'vp9-lossless' ? '444' : '420';
  return { by: 'browser', codec, fallbackChroma: mayChangeChroma ? fallbackChroma : null };
}
