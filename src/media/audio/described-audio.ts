// What Mediabunny makes of an audio track.
import { EncodedPacketSink, type AudioCodec, type InputAudioTrack } from 'mediabunny';
import { InputError } from '../../errors.js';
import { DamageError } from '../bitstream/bits.js';
import type { AudioFile } from '../containers/container.js';
import { createInput } from './mediabunny-input.js';
import { codedSpeakers, type Speaker } from './speakers.js';

const MPEG_LAYER_2 = 2;

export interface AudioDescription {
  /** For what it says of itself. Its packets are only the first. */
  readonly described: InputAudioTrack;
  readonly codec: AudioCodec;
  /** The same, except that MPEG audio is named by its layer. */
  readonly codecName: string;
  readonly config: AudioDecoderConfig;
  /** As its decoder orders them, if its bitstream says. */
  readonly speakers: readonly Speaker[] | null;
}

/** Null if it makes nothing of it, and undefined if none of the track is there. */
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
    // Ours is a failure to read the file at all.
    if (error instanceof InputError && !(error instanceof DamageError)) throw error;
    return null;
  }
}

export abstract class DescribedAudio implements AudioDescription {
  readonly described: InputAudioTrack;
  readonly codec: AudioCodec;
  readonly codecName: string;
  readonly config: AudioDecoderConfig;
  readonly speakers: readonly Speaker[] | null;

  constructor(description: AudioDescription) {
    ({
      described: this.described,
      codec: this.codec,
      codecName: this.codecName,
      config: this.config,
      speakers: this.speakers,
    } = description);
  }
}
