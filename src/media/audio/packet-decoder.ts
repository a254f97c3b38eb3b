// Mediabunny's public API decodes only whole tracks, closes their gaps and stops at the first error. This feeds single
// packets to its decoders, which have workarounds for each browser's bugs.
import { AudioSampleSink, type AudioSample, type EncodedPacket, type InputAudioTrack } from 'mediabunny';
import { loaded } from '../../errors.js';
import type { DecodableAudio } from './packets.js';

export interface PacketDecoder {
  onDequeue: (() => void) | null;
  getDecodeQueueSize(): number;
  decode(packet: EncodedPacket): void;
  flush(): Promise<void>;
  close(): void;
}

type Create = (onSample: (sample: AudioSample) => void, onError: (error: unknown) => void) => Promise<PacketDecoder>;

/** The only use of a private Mediabunny method. */
export const createPacketDecoder = (track: InputAudioTrack, ...callbacks: Parameters<Create>): Promise<PacketDecoder> =>
  (new AudioSampleSink(track) as unknown as { _createDecoder: Create })._createDecoder(...callbacks);

const loadAc3 = async () => (await loaded(import('@mediabunny/ac3'))).registerAc3Decoder();
const EXTENSIONS: Partial<Record<string, () => Promise<void>>> = {
  ac3: loadAc3,
  eac3: loadAc3,
  dts: async () => (await loaded(import('@mediabunny/dts'))).registerDtsDecoder(),
};

/** Preferred to the browser's decoders, which may downmix surround, as on Windows and Apple systems. */
export const loadDecoder = async ({ codec }: DecodableAudio): Promise<void> => EXTENSIONS[codec]?.();

export const isDecodedByBrowser = ({ codec }: DecodableAudio): boolean => !EXTENSIONS[codec];
