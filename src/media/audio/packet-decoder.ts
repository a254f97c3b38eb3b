// Mediabunny decodes only a whole track, and then loses its gaps and stops at its first damage. This gives its decoders,
// with all that it knows of each browser's faults, one packet at a time.
import { AudioSampleSink, type AudioSample, type EncodedPacket, type InputAudioTrack } from 'mediabunny';
import { loaded } from '../../errors.js';
import type { AudioInput } from './packets.js';

export interface PacketDecoder {
  onDequeue: (() => void) | null;
  getDecodeQueueSize(): number;
  decode(packet: EncodedPacket): void;
  flush(): Promise<void>;
  close(): void;
}

type Create = (onSample: (sample: AudioSample) => void, onError: (error: unknown) => void) => Promise<PacketDecoder>;

/** The one use of a method that Mediabunny does not publish. */
export const createPacketDecoder = (track: InputAudioTrack, ...callbacks: Parameters<Create>): Promise<PacketDecoder> =>
  (new AudioSampleSink(track) as unknown as { _createDecoder: Create })._createDecoder(...callbacks);

const loadAc3 = async () => (await loaded(import('@mediabunny/ac3'))).registerAc3Decoder();
const EXTENSIONS: Partial<Record<string, () => Promise<void>>> = {
  ac3: loadAc3,
  eac3: loadAc3,
  dts: async () => (await loaded(import('@mediabunny/dts'))).registerDtsDecoder(),
};

/** The browser's own would be as good, but may mix surround down, as Windows's and Apple's do. */
export const loadDecoder = async ({ codec }: AudioInput): Promise<void> => EXTENSIONS[codec]?.();

export const isDecodedByBrowser = ({ codec }: AudioInput): boolean => !EXTENSIONS[codec];
