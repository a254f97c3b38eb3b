// The valid combinations of codec, container, depth and chroma format.
import type { Options } from '../../conversion/options.js';
import { PRESETS } from '../../conversion/presets.js';
import { UsageError } from '../../errors.js';
import type { Chroma } from '../../picture/picture.js';
import { label } from '../../wording.js';
import type { Quality, SystemCodec, VideoCodec, VideoContainer } from '../job.js';

interface Format {
  readonly name: string;
  readonly purpose: string;
  /** In each list, the first entry is the default. */
  readonly containers: readonly VideoContainer[];
  readonly depths: readonly (8 | 10 | 12 | 16)[];
  readonly chromas: readonly Chroma[];
}

const ANY_CHROMA = ['420', '422', '444'] as const;
const VP9 = { containers: ['mp4', 'webm', 'mkv'], depths: [10, 8], chromas: ANY_CHROMA } as const;

export const FORMATS: Record<VideoCodec, Format> = {
  vp9: { ...VP9, name: 'VP9', purpose: 'For the web, YouTube and Android.' },
  hevc: {
    name: 'HEVC',
    purpose: 'Small files for phones, televisions and Apple devices.',
    containers: ['mp4', 'mov', 'mkv'],
    depths: [10],
    chromas: ['420'],
  },
  h264: {
    name: 'H.264',
    purpose: '8-bit SDR, which plays almost everywhere.',
    containers: ['mp4', 'mov', 'mkv'],
    depths: [8],
    chromas: ['420'],
  },
  prores: {
    name: 'ProRes 422 HQ',
    purpose: 'For editing and grading.',
    containers: ['mov', 'mkv'],
    depths: [10],
    chromas: ['422'],
  },
  prores4444: {
    name: 'ProRes 4444',
    purpose: 'For masters and graphics: full chroma, 12 bits.',
    containers: ['mov', 'mkv'],
    depths: [12, 10],
    chromas: ['444'],
  },
  'vp9-lossless': {
    ...VP9,
    name: 'VP9 lossless',
    purpose: 'Keeps every converted sample, for archiving and checking.',
  },
  y4m: {
    name: 'Y4M',
    purpose: 'Uncompressed, with no audio, for other encoders and tools.',
    containers: ['y4m'],
    depths: [10, 8, 12, 16],
    chromas: ANY_CHROMA,
  },
};

export type BrowserCodec = 'vp9' | 'vp9-lossless' | 'hevc' | 'h264';

export const isSystemCodec = (codec?: VideoCodec): codec is SystemCodec => codec === 'hevc' || codec === 'h264';

export const hasQuality = (codec: VideoCodec): boolean => codec === 'vp9' || isSystemCodec(codec);

export const isProres = (codec: VideoCodec): codec is 'prores' | 'prores4444' => codec.startsWith('prores');

export const CONTAINERS: readonly VideoContainer[] = ['mp4', 'webm', 'mkv', 'mov', 'y4m', 'ts', 'm3u8'];

export type MuxedContainer = Exclude<VideoContainer, 'y4m'>;
export const isMatroska = (container: string): boolean => container === 'mkv' || container === 'webm';

/** The containers that support each audio option. Options that are not listed work with any. */
export const AUDIO_CONTAINERS: Partial<Record<NonNullable<Options['audio']>, readonly VideoContainer[]>> = {
  copy: ['mp4', 'mov', 'mkv', 'webm', 'ts', 'm3u8'],
  aac: ['mp4', 'mov', 'mkv', 'ts', 'm3u8'],
  opus: ['webm', 'mkv', 'mp4'],
  pcm: ['mov', 'mkv'],
};

const DEFAULT_CODECS: Partial<Record<VideoContainer, VideoCodec>> = {
  y4m: 'y4m',
  mov: 'prores',
  ts: 'hevc',
  m3u8: 'hevc',
};

export const conflict = (message: string): UsageError => new UsageError('conflicting-options', message);
export const incompatible = (message: string): UsageError => new UsageError('incompatible-format', message);

/** Throws an error that lists the alternatives if the options do not fit the codec. */
export function chooseCodec(container: VideoContainer, options: Options): VideoCodec {
  const presetCodec = options.preset && container !== 'y4m' ? PRESETS[options.preset].options.codec : undefined;
  const codec = options.codec ?? presetCodec ?? DEFAULT_CODECS[container] ?? 'vp9';
  const { name, containers, depths, chromas } = FORMATS[codec];
  const fail = (what: string, instead: readonly (string | number)[]) =>
    incompatible(`${name} ${what}. Use ${instead.join(' or ')}.`);
  const isForBroadcast = container === 'ts' || container === 'm3u8';
  if (isForBroadcast && !isSystemCodec(codec))
    throw fail(`cannot be stored in .${container}`, ['--codec hevc', 'h264']);
  const extensions = (list: readonly VideoContainer[]) => list.map((one) => `.${one}`);
  if (!isForBroadcast && !containers.includes(container))
    throw fail(`cannot be stored in .${container}`, extensions(containers));
  if (options.outDepth && !depths.includes(options.outDepth))
    throw fail(`output is not available at ${options.outDepth} bits`, [`--out-depth ${depths.join(' or ')}`]);
  if (options.outChroma && !chromas.includes(options.outChroma))
    throw fail(`output is not available in ${label(options.outChroma)}`, [`--out-chroma ${chromas.join(' or ')}`]);
  if (options.outRange === 'full' && isProres(codec)) throw fail('does not support full range', ['--out-range narrow']);
  if (codec === 'h264' && (options.to ?? 'sdr') !== 'sdr')
    throw fail('is written only as 8-bit SDR', ['--to sdr', '--codec hevc']);
  if (options.audio === 'copy' && options.audioChannels === 'stereo' && !options.preset)
    throw conflict('Audio cannot be both copied and downmixed to stereo. Use --audio auto.');
  const audioContainers = AUDIO_CONTAINERS[options.audio ?? 'auto'];
  if (audioContainers && !audioContainers.includes(container))
    throw incompatible(
      `--audio ${options.audio} is not supported in .${container}. Use ${extensions(audioContainers).join(' or ')}, or --audio auto.`,
    );
  return codec;
}

/** Fills in the codec's default depth and chroma format, and SDR for H.264. */
export function optionsFor(codec: VideoCodec, options: Options, sourceChroma: Chroma): Options {
  const { depths, chromas } = FORMATS[codec];
  const outChroma = options.outChroma ?? (chromas.includes(sourceChroma) ? sourceChroma : chromas[0]);
  const to = codec === 'h264' ? 'sdr' : options.to;
  return { ...options, to, outChroma, outDepth: options.outDepth ?? depths[0] };
}

/** For the built-in encoder. */
export const HEVC_QPS: Record<Quality, number> = { best: 17, high: 22, medium: 28, small: 34 };
