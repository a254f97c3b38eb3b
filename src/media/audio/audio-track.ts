import { loaded } from '../../errors.js';
import type { ContainerTrack } from '../containers/container.js';
import type { TrackInfo } from '../metadata/inventory.js';
import type { Reader } from '../video/reader.js';
import type { AudioReader } from './packets.js';

export interface AudioTrack {
  readonly info: TrackInfo;
  /** Null if nitshift cannot read the track. */
  readonly reader: AudioReader | null;
}

/** `video` maps times to file positions. */
export async function openAudioTrack(
  { audio, streamAudio, details }: ContainerTrack,
  info: TrackInfo,
  video: Reader | undefined,
): Promise<AudioTrack> {
  let reader: AudioReader | null = null;
  if (audio && video) reader = await (await loaded(import('./audio-reader.js'))).openFileAudio(audio, video);
  else if (streamAudio) reader = await (await loaded(import('./stream-audio.js'))).openStreamAudio(streamAudio);
  if (!reader) return { info, reader };
  const { numberOfChannels: channels, sampleRate } = reader.config;
  const stated = reader.codec.startsWith('pcm') ? details?.speakers : reader.speakers;
  const speakers = stated?.length === channels ? { speakers: stated.join(' ') } : {};
  return { info: { ...info, codec: reader.codecName, channels, sampleRate, ...speakers }, reader };
}
