// One packet of silence that can stand among a track's own, any number of times.
import type { EncodedPacket } from 'mediabunny';
import { loaded } from '../../errors.js';
import { silentAac } from '../audio/silence.js';
import type { LoadedAudio } from '../workarounds/amending.js';
import { createPacketEncoder, type CodedAudio } from '../workarounds/packet-codecs.js';

const AC3_FRAME_SAMPLES = 1536;
/** Mono, stereo and 5.1. For other counts the encoder could choose another layout than the track's. */
const AC3_CHANNELS = [1, 2, 6];
/** The header states the bit rate in these steps. */
const AC3_RATE_STEP = 8000;

async function silentAc3(codec: 'ac3' | 'eac3', { packet, config }: CodedAudio): Promise<EncodedPacket | undefined> {
  const { numberOfChannels, sampleRate } = config;
  const seconds = AC3_FRAME_SAMPLES / sampleRate;
  if (!AC3_CHANNELS.includes(numberOfChannels) || Math.abs(packet.duration - seconds) > seconds / 4) return;
  (await loaded(import('@mediabunny/ac3'))).registerAc3Encoder();
  const bitrate = AC3_RATE_STEP * Math.round((8 * packet.byteLength) / seconds / AC3_RATE_STEP);
  const encoder = await createPacketEncoder({ codec, bitrate }, sampleRate);
  await encoder.add(new Array<Float32Array>(numberOfChannels).fill(new Float32Array(AC3_FRAME_SAMPLES)));
  await encoder.finish();
  return encoder.packets[0]?.clone({ duration: seconds });
}

/** Undefined if there is none for this format. */
export async function silentPacket({ codec }: LoadedAudio, like: CodedAudio): Promise<EncodedPacket | undefined> {
  const data = codec === 'aac' && silentAac({ codec, config: like.config }, like.packet.data);
  if (data) return like.packet.clone({ data });
  // The encoder refuses some sample rates and bit rates.
  if (codec === 'ac3' || codec === 'eac3') return silentAc3(codec, like).catch(() => undefined);
}
