import { InputError } from '../../errors.js';
import type { Sequence } from '../bitstream/facts.js';
import type { AnyPicture } from '../clip/clip.js';

export interface Packet {
  readonly data: Uint8Array;
  readonly isKey: boolean;
  /** This key frame is the first picture wanted, so it need not wait in the reorder buffer. */
  readonly showsFirst?: boolean;
  /** A unique timestamp in microseconds. */
  readonly id: number;
  readonly sequence: Sequence;
}

export interface Decoded {
  readonly id: number;
  readonly picture: AnyPicture;
  readonly damaged?: boolean;
}

/** Returns the packet's sequence header if its picture is needed. Otherwise the decoder skips copying the planes. */
export type Wanted = (id: number) => Sequence | undefined;

/** Only a `DamageError` means that the data was rejected. After any error, a decoder can only be closed. */
export interface Decoder {
  /** Finished pictures in presentation order. The caller empties it. */
  readonly output: Decoded[];
  decode(packet: Packet): Promise<void>;
  /** Returns true if it must be called again after `output` has been emptied. */
  flush(): Promise<boolean | void>;
  close(): void;
}

/** The command line's endpoint for decoding packets with ffmpeg. */
export interface PacketDecoderLink {
  readonly url: string;
  /** Throw `SuspectDataError` at the first sign of corruption, instead of concealing it. */
  readonly isStrict: boolean;
}

/** The message is ffmpeg's error, if it printed one. */
export class SuspectDataError extends InputError {
  constructor(message = '') {
    super('ffmpeg-failed', message);
  }
}
