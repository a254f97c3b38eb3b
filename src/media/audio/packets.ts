// A track's coded sound, whoever reads it.
import { EncodedPacket, type AudioCodec, type InputAudioTrack } from 'mediabunny';
import { clamp } from '../../color/vector.js';

export interface AudioInput {
  readonly codec: AudioCodec;
  readonly config: AudioDecoderConfig;
  /** For what it says of itself, and for its decoder. */
  readonly described: InputAudioTrack;
  /**
   * On the file's clock, with those before `from` that a decoder needs. From -Infinity they are all there. Each starts
   * where the one before ends, except at a gap or a joint.
   */
  packets(from: number, until: number): AsyncGenerator<EncodedPacket>;
}

export type AudioFormat = Pick<AudioInput, 'codec' | 'config'>;

export const isPcm = (codec: string): boolean => /^(pcm|ulaw|alaw)/.test(codec);

/** Of one sample of every channel. */
export const pcmFrameBytes = ({ codec, config }: AudioFormat): number =>
  (Number(/\d+/.exec(codec) ?? 8) / 8) * config.numberOfChannels;

/** The nearest place to this many seconds into `count` samples. */
export const sampleAt = (seconds: number, sampleRate: number, count: number): number =>
  clamp(Math.round(seconds * sampleRate), 0, count);

/** TrueHD can be entered only at every 128th packet. */
const TRUEHD_PRE_ROLL_SECONDS = 0.12;

export const preRollOf = async ({ codec, described }: AudioInput): Promise<number> =>
  codec === 'truehd' ? TRUEHD_PRE_ROLL_SECONDS : ((await described.getPreRollDuration()) ?? 0);

/** PCM can be cut at any sample. Any other packet stays whole, and at most says that it ends early. */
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
