// Mediabunny encodes only into a file. This gets packets from its encoders, which work around each browser's bugs.
import { AudioSample, AudioSampleSource, MkvOutputFormat, NullTarget, Output } from 'mediabunny';
import type { AudioEncodingConfig, EncodedPacket } from 'mediabunny';

export interface CodedAudio {
  readonly packet: EncodedPacket;
  readonly config: AudioDecoderConfig;
}

export interface PacketEncoder {
  /** The caller empties it. */
  readonly packets: EncodedPacket[];
  /** Available after the first packet. */
  config(): AudioDecoderConfig;
  /** One plane per channel. The calls are contiguous from time 0. */
  add(planes: readonly Float32Array[]): Promise<void>;
  finish(): Promise<void>;
}

export async function createPacketEncoder(encoding: AudioEncodingConfig, sampleRate: number): Promise<PacketEncoder> {
  const packets: EncodedPacket[] = [];
  let config: AudioDecoderConfig | undefined;
  const source = new AudioSampleSource({
    ...encoding,
    onEncodedPacket(packet, meta) {
      config ??= meta?.decoderConfig;
      packets.push(packet);
    },
  });
  const output = new Output({ format: new MkvOutputFormat(), target: new NullTarget() });
  output.addAudioTrack(source);
  await output.start();
  let count = 0;
  return {
    packets,
    config: () => config!,
    async add(planes) {
      const [{ length }] = planes;
      const data = new Float32Array(length * planes.length);
      planes.forEach((plane, i) => data.set(plane, i * length));
      const shape = { format: 'f32-planar', numberOfChannels: planes.length, sampleRate } as const;
      const sample = new AudioSample({ ...shape, data, timestamp: count / sampleRate });
      count += length;
      await source.add(sample).finally(() => sample.close());
    },
    finish: () => output.finalize(),
  };
}
