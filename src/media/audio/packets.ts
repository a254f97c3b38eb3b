import { EncodedPacket, type AudioSample } from 'mediabunny';
import { clamp } from '../../color/vector.js';
import type { AudioDescription } from './described-audio.js';

export interface AudioInput extends Pick<AudioDescription, 'codec' | 'config' | 'described'> {
  /**
   * Packets in file time, including the pre-roll before `from`. -Infinity gives all of them. They are contiguous,
   * except at a gap or an edit.
   */
  packets(from: number, until: number): AsyncGenerator<EncodedPacket>;
}

/** Audio frames `first` to `last` of `whole` are wanted. Trimming the sample itself can crash WebKit. */
export interface DecodedAudio {
  readonly whole: AudioSample;
  readonly first: number;
  readonly last: number;
  /** The time of frame `first`. */
  readonly time: number;
}

export interface AudioReader extends AudioInput, AudioDescription {
  /** For files only. The caller closes each sample. */
  samples?(from: number, until: number): AsyncGenerator<DecodedAudio>;
}

export type AudioFormat = Pick<AudioInput, 'codec' | 'config'>;

export const isPcm = (codec: string): boolean => /^(pcm|ulaw|alaw)/.test(codec);

/** Bytes for one sample of every channel. */
export const pcmFrameBytes = ({ codec, config }: AudioFormat): number =>
  (Number(/\d+/.exec(codec) ?? 8) / 8) * config.numberOfChannels;

export const sampleAt = (seconds: number, sampleRate: number, count: number): number =>
  clamp(Math.round(seconds * sampleRate), 0, count);

/** TrueHD has a sync point only every 128 packets. */
const TRUEHD_PRE_ROLL_SECONDS = 0.12;

export const preRollOf = async ({ codec, described }: Pick<AudioInput, 'codec' | 'described'>): Promise<number> =>
  codec === 'truehd' ? TRUEHD_PRE_ROLL_SECONDS : ((await described.getPreRollDuration()) ?? 0);

/** Trims PCM at any sample. Other packets stay whole, and only their duration is shortened. */
export function cutPacket(format: AudioFormat, packet: EncodedPacket, start: number, end: number): EncodedPacket {
  const { timestamp, duration, data } = packet;
  if (!isPcm(format.codec))
    return timestamp + duration > end ? packet.clone({ duration: Math.max(end - timestamp, 0) }) : packet;
  const { sampleRate } = format.config;
  const frameBytes = pcmFrameBytes(format);
  const count = Math.floor(data.length / frameBytes);
  const [from, to] = [start, end].map((time) => sampleAt(time - timestamp, sampleRate, count));
  const kept = data.subarray(from * frameBytes, to * frameBytes);
  return new EncodedPacket(kept, 'key', timestamp + from / sampleRate, kept.length / frameBytes / sampleRate);
}
