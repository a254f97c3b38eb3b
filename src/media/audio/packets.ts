import { EncodedPacket } from 'mediabunny';
import { clamp } from '../../color/vector.js';
import type { AudioCount } from './audio-count.js';
import type { AudioDescription } from './described-audio.js';

export type DecodableAudio = Pick<AudioDescription, 'codec' | 'config' | 'described'>;

/** Consecutive packets in one format, in file time. They are contiguous, except at a gap or an edit. */
export interface AudioRun extends DecodableAudio {
  readonly packets: AsyncGenerator<EncodedPacket>;
}

/** The track's properties are those of its first format. */
export interface AudioInput extends DecodableAudio {
  /** Includes the pre-roll before `from`. -Infinity gives all packets. Finish or skip a run before taking the next. */
  runs(from: number, until: number, count?: AudioCount): AsyncGenerator<AudioRun>;
}

export interface AudioReader extends AudioInput, AudioDescription {
  readonly laterFormats?: readonly AudioDescription[];
}

/** For a track whose format cannot change. */
export function singleRun<Audio extends DecodableAudio>(
  audio: Audio,
  packets: (...request: Parameters<AudioInput['runs']>) => AudioRun['packets'],
): Audio & AudioInput {
  return {
    ...audio,
    async *runs(...request) {
      yield { ...audio, packets: packets(...request) };
    },
  };
}

/** The packets of all runs, whatever their format. */
export async function* packetsIn(runs: AsyncGenerator<AudioRun>): AsyncGenerator<EncodedPacket> {
  for await (const { packets } of runs) yield* packets;
}

export type AudioFormat = Pick<AudioInput, 'codec' | 'config'>;

export const isPcm = (codec: string): boolean => /^(pcm|ulaw|alaw)/.test(codec);

/** Bytes for one sample of every channel. */
export const pcmFrameBytes = ({ codec, config }: AudioFormat): number =>
  (Number(/\d+/.exec(codec) ?? 8) / 8) * config.numberOfChannels;

const sampleAt = (seconds: number, sampleRate: number, count: number): number =>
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
