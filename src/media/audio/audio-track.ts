import { loaded } from '../../errors.js';
import { unusualAacType } from '../bitstream/aac.js';
import type { ContainerTrack } from '../containers/container.js';
import type { AudioFormatInfo, TrackInfo } from '../metadata/inventory.js';
import type { Reader } from '../video/reader.js';
import type { AudioDescription } from './described-audio.js';
import type { AudioReader } from './packets.js';

export interface AudioTrack {
  readonly info: TrackInfo;
  /** Null if nitshift cannot read the track. */
  readonly reader: AudioReader | null;
}

const formatOf = ({ codecName, config }: Pick<AudioDescription, 'codecName' | 'config'>): AudioFormatInfo => ({
  codec: codecName,
  channels: config.numberOfChannels,
  sampleRate: config.sampleRate,
});

/** By audio object type (ISO/IEC 14496-3, table 1.17). */
const AAC_PROFILES: Partial<Record<string, string>> = { 1: 'Main', 3: 'SSR', 4: 'LTP', 23: 'LD', 39: 'ELD', 42: 'xHE' };

function unusualProfile({ codec }: AudioDecoderConfig): Pick<TrackInfo, 'profile'> {
  const type = unusualAacType(codec);
  return type ? { profile: AAC_PROFILES[type] ?? `type ${type}` } : {};
}

/** `video` maps times to file positions. */
export async function openAudioTrack(
  { audio, packetAudio, queuedAudio, details }: ContainerTrack,
  info: TrackInfo,
  video: Reader | undefined,
): Promise<AudioTrack> {
  let reader: AudioReader | null = null;
  if (audio && video) reader = await (await loaded(import('./audio-reader.js'))).openFileAudio(audio, video);
  else if (packetAudio && video)
    reader = await (await loaded(import('./packet-audio.js'))).openPacketAudio(packetAudio, video);
  else if (queuedAudio) reader = await (await loaded(import('./packet-audio.js'))).openQueuedAudio(queuedAudio);
  if (!reader) return { info, reader };
  const first = formatOf(reader);
  const distinct = new Map(
    [reader, ...(reader.laterFormats ?? [])].map(formatOf).map((one) => [Object.values(one).join(), one]),
  );
  const laterFormats = [...distinct.values()].slice(1);
  const stated = reader.codec.startsWith('pcm') ? details?.speakers : reader.speakers;
  const speakers = stated?.length === first.channels ? { speakers: stated.join(' ') } : {};
  return {
    info: {
      ...info,
      ...first,
      ...unusualProfile(reader.config),
      ...speakers,
      ...(laterFormats.length > 0 && { laterFormats }),
    },
    reader,
  };
}
