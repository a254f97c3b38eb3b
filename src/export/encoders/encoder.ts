import type { EncodedPacket } from 'mediabunny';
import type { Picture } from '../../picture/picture.js';
import type { Ending } from '../workarounds/amending.js';

export interface Timing {
  /** Seconds in the output. */
  readonly time: number;
  readonly duration: number;
}

/** Takes packets in decoding order, one at a time. */
export type Emit = (packet: EncodedPacket, config: Pick<VideoDecoderConfig, 'codec' | 'description'>) => Promise<void>;

export interface Encoder {
  /** Takes the picture over, and resolves when there is room for the next. */
  encode(picture: Picture, timing: Timing): Promise<void>;
  flush(): Promise<void>;
  /** After `flush`, where the one that went with the packets may not be the last word. */
  finalDescription?(): Uint8Array;
}

/** An encoder that is joined to its container. */
export interface VideoWriter extends Pick<Encoder, 'encode'> {
  flush(ending: Ending): Promise<void>;
}
