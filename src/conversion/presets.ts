import type { Options } from './options.js';

export type PresetName = NonNullable<Options['preset']>;

interface Preset {
  readonly title: string;
  readonly purpose: string;
  readonly container: 'mp4' | 'mov' | 'webm';
  readonly options: Options;
}

export const PRESETS: Record<PresetName, Preset> = {
  phone: {
    title: 'To a phone or television',
    purpose: 'Small, for phones, TVs and Apple devices. HEVC in MP4.',
    container: 'mp4',
    options: { codec: 'hevc', audio: 'aac' },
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
      audio: 'aac',
      audioChannels: 'stereo',
    },
  },
  edit: {
    title: 'To an editor',
    purpose: 'Large, for editing and grading. ProRes 422 HQ in MOV.',
    container: 'mov',
    options: { codec: 'prores', audio: 'pcm' },
  },
  web: {
    title: 'To a web page',
    purpose: 'For browsers. VP9 in WebM.',
    container: 'webm',
    options: { codec: 'vp9', outChroma: '420', audio: 'opus' },
  },
};
