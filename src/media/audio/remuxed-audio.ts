// The one audio track of a Matroska file that a remuxer has just made.
import { EncodedPacketSink, type AudioCodec, type EncodedPacket, type InputAudioTrack } from 'mediabunny';
import type { AudioStream } from '../containers/container.js';
import { evenPackets } from './even-packets.js';
import { createInput } from './mediabunny-input.js';
import { cutPacket, preRollOf, type AudioInput } from './packets.js';

export class RemuxedAudio implements AudioInput {
  private constructor(
    readonly described: InputAudioTrack,
    readonly codec: AudioCodec,
    readonly config: AudioDecoderConfig,
    /** How far its clock is ahead of the source's, in seconds. */
    private readonly ahead: number,
  ) {}

  static async open(stream: AudioStream, ahead: number): Promise<RemuxedAudio | null> {
    const [track] = await createInput(stream.isolate(-Infinity, Infinity)).getAudioTracks();
    const codec = await track?.getCodec();
    const config = await track?.getDecoderConfig();
    return codec && config ? new RemuxedAudio(track, codec, config, ahead) : null;
  }

  /** They can be read once. */
  async *packets(from: number, until: number): AsyncGenerator<EncodedPacket> {
    const start = from - (await preRollOf(this));
    // Times are evened first, since milliseconds are too coarse to cut by.
    for await (const stored of evenPackets(this, new EncodedPacketSink(this.described).packets())) {
      const packet = stored.clone({ timestamp: stored.timestamp - this.ahead });
      if (packet.timestamp >= until) return;
      if (packet.timestamp + packet.duration > start) yield cutPacket(this, packet, from, until);
    }
  }
}
