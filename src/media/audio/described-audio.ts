import { EncodedPacketSink, type AudioCodec, type InputAudioTrack } from 'mediabunny';
import { InputError } from '../../errors.js';
import { DamageError } from '../bitstream/bits.js';
import type { AudioFile } from '../containers/container.js';
import { createInput } from './mediabunny-input.js';
import { codedSpeakers, type Speaker } from './speakers.js';

const MPEG_LAYER_2 = 2;

export interface AudioDescription {
  /** For the track's properties and decoder. It may hold only the first packets. */
  readonly described: InputAudioTrack;
  readonly codec: AudioCodec;
  /** Like `codec`, but MPEG audio is named by its layer. */
  readonly codecName: string;
  readonly config: AudioDecoderConfig;
  /** In the decoder's channel order. Null if the bitstream has no layout. */
  readonly speakers: readonly Speaker[] | null;
}

/** Null if Mediabunny cannot read the track, and undefined if `file` has none of its packets. */
export async function describeAudio(file: AudioFile): Promise<AudioDescription | null | undefined> {
  try {
    const [described] = await createInput(file).getAudioTracks();
    if (!described) return undefined;
    const codec = await described.getCodec();
    const config = await described.getDecoderConfig();
    if (!codec || !config) return null;
    const first = /mp3|ac3/.test(codec) ? await new EncodedPacketSink(described).getFirstPacket() : null;
    const codecName = codec === 'mp3' && first && ((first.data[1] >> 1) & 3) === MPEG_LAYER_2 ? 'mp2' : codec;
    return { described, codec, codecName, config, speakers: codedSpeakers(codec, config, first?.data) };
  } catch (error) {
    // Our own errors mean that the file itself is unreadable.
    if (error instanceof InputError && !(error instanceof DamageError)) throw error;
    return null;
  }
}
