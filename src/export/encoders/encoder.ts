import type { EncodedPacket } from 'mediabunny';
import type { Picture } from '../../picture/picture.js';
import type { CodecConfig } from '../containers/tracks.js';
import type { Timing } from '../plan/clock.js';
import type { FinalMetadata } from '../workarounds/amending.js';

/** Receives packets in decoding order, one at a time. */
export type Emit = (packet: EncodedPacket, config: CodecConfig) => Promise<void>;

export interface Encoder {
  /** Takes ownership of the picture, and resolves when there is room for the next. */
  encode(picture: Picture, timing: Timing): Promise<void>;
  flush(): Promise<void>;
  /** Call after `flush`. It may differ from the description that came with the packets. */
  finalDescription?(): Uint8Array;
  /** How many frames it has added by repeating others. */
  countRepeats?(): number;
}

export interface VideoWriter extends Pick<Encoder, 'encode'> {
  flush(final: FinalMetadata): Promise<void>;
}
