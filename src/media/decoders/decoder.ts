import { InputError } from '../../errors.js';
import type { Picture } from '../../picture/picture.js';
import type { Sequence } from '../bitstream/facts.js';
import type { OpaquePicture } from '../clip/clip.js';

export interface Packet {
  readonly data: Uint8Array;
  readonly isKey: boolean;
  /** A key frame that is the first picture wanted, and so need not wait for others. */
  readonly showsFirst?: boolean;
  /** Its time in microseconds, which no other packet has. */
  readonly id: number;
  readonly sequence: Sequence;
}

export interface Decoded {
  readonly id: number;
  readonly picture: Picture | OpaquePicture;
  /** The decoder went on past an error in this picture. */
  readonly damaged?: boolean;
}

/** Tells a decoder whether a picture's planes are worth copying out: the packet's headers if so, else undefined. */
export type Wanted = (id: number) => Sequence | undefined;

/** Only a `DamageError` means that the data was rejected. After any error, a decoder can only be closed. */
export interface Decoder {
  /** Finished pictures in presentation order. The caller empties it. */
  readonly output: Decoded[];
  decode(packet: Packet): Promise<void>;
  /** True if more is to come, and it must be called again once the output has been emptied. */
  flush(): Promise<boolean | void>;
  close(): void;
}

/** Where the host decodes packets. */
export interface PacketDecoderLink {
  readonly url: string;
  /** It stops at the first sign of damage, with a `SuspectDataError`, in place of concealing it. */
  readonly isStrict: boolean;
}

/** Its message is the host's complaint, if it made one. */
export class SuspectDataError extends InputError {
  constructor(message = '') {
    super('ffmpeg-failed', message);
  }
}
