// An audio track beside the picture.
import { loaded } from '../../errors.js';
import type { ContainerTrack } from '../containers/container.js';
import type { TrackInfo } from '../inventory.js';
import type { Reader } from '../video/reader.js';
import type { AudioReader } from './audio-reader.js';

export interface AudioTrack {
  readonly info: TrackInfo;
  /** Null for one that we cannot read. */
  readonly reader: AudioReader | null;
}

/** `video` is the picture's, which knows where in the file a time lies. */
export async function openAudioTrack(
  { audio, details }: ContainerTrack,
  info: TrackInfo,
  video: Reader | undefined,
): Promise<AudioTrack> {
  const reader =
    audio && video ? await (await loaded(import('./audio-reader.js'))).AudioReader.open(audio, video) : null;
  if (!reader) return { info, reader };
  const { numberOfChannels: channels, sampleRate } = reader.config;
  const stated = reader.codec.startsWith('pcm') ? details?.speakers : reader.speakers;
  const speakers = stated?.length === channels ? { speakers: stated.join(' ') } : {};
  return { info: { ...info, codec: reader.codecName, channels, sampleRate, ...speakers }, reader };
}
