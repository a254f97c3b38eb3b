// An audio track beside the picture.
import { loaded } from '../../errors.js';
import type { ContainerTrack } from '../containers/container.js';
import type { TrackInfo } from '../inventory.js';
import type { Reader } from '../video/reader.js';
import type { AudioReader } from './audio-reader.js';
import type { StreamSound } from './stream-sound.js';

export interface AudioTrack {
  readonly info: TrackInfo;
  /** Null for one that we cannot read. */
  readonly reader: AudioReader | StreamSound | null;
}

/** `video` is the picture's, which knows where in the file a time lies. */
export async function openAudioTrack(
  { audio, sound, details }: ContainerTrack,
  info: TrackInfo,
  video: Reader | undefined,
): Promise<AudioTrack> {
  const reader =
    audio && video
      ? await (await loaded(import('./audio-reader.js'))).AudioReader.open(audio, video)
      : sound
        ? await (await loaded(import('./stream-sound.js'))).StreamSound.open(sound)
        : null;
  if (!reader) return { info, reader };
  const { numberOfChannels: channels, sampleRate } = reader.config;
  const stated = reader.codec.startsWith('pcm') ? details?.speakers : reader.speakers;
  const speakers = stated?.length === channels ? { speakers: stated.join(' ') } : {};
  return { info: { ...info, codec: reader.codecName, channels, sampleRate, ...speakers }, reader };
}
