import type { Options } from './options.js';

export type PresetName = NonNullable<Options['preset']>;

interface Preset {
  readonly title: string;
  readonly purpose: string;
  readonly container: 'mp4' | 'mov' | 'webm';
  readonly options: Options;
  /** Unless a quality or a bit rate is given, the output is not much larger than the source. */
  readonly followsSourceSize?: boolean;
  /** Unless `to` is given, the output has the source's transfer, and all of PQ's light. */
  readonly keepsTransfer?: boolean;
  /** A variable frame rate becomes constant. */
  readonly needsConstantRate?: boolean;
  /** A faster source loses frames. */
  readonly maxFps?: number;
  /** The highest `level_idc`, unless a given option needs more. */
  readonly h264Level?: number;
  /** For audio that is encoded, if not the usual rate. */
  readonly audioBitsPerChannel?: number;
}

export const PRESETS: Record<PresetName, Preset> = {
  phone: {
    title: 'To a phone or television',
    purpose: 'Small, for phones, TVs and Apple devices. HEVC in MP4.',
    container: 'mp4',
    options: { codec: 'hevc', deinterlace: 'on', audio: 'aac' },
    followsSourceSize: true,
  },
  anywhere: {
    title: 'To anyone, anywhere',
    purpose: 'For messages, slides and old devices. SDR H.264, up to 1080p.',
    container: 'mp4',
    options: {
      codec: 'h264',
      to: 'sdr',
      sdrCurve: 'adaptive',
      outDepth: 8,
      outChroma: '420',
      dither: 'on',
      fit: '1920x1080',
      deinterlace: 'on',
      audio: 'aac',
      audioChannels: 'stereo',
    },
    followsSourceSize: true,
    maxFps: 60,
    h264Level: 42,
  },
  edit: {
    title: 'To an editor',
    purpose: 'Large, for editing and grading. ProRes in MOV.',
    container: 'mov',
    options: { codec: 'prores', audio: 'pcm' },
    needsConstantRate: true,
  },
  web: {
    title: 'To a web page',
    purpose: 'For browsers. VP9 in WebM.',
    container: 'webm',
    options: { codec: 'vp9', outChroma: '420', deinterlace: 'on', audio: 'opus' },
    followsSourceSize: true,
  },
  youtube: {
    title: 'To YouTube',
    purpose: "Best quality, with the source's own HDR. HEVC in MP4.",
    container: 'mp4',
    options: { codec: 'hevc', quality: 'best', deinterlace: 'on', audio: 'aac' },
    keepsTransfer: true,
    maxFps: 60,
    audioBitsPerChannel: 192000,
  },
};
