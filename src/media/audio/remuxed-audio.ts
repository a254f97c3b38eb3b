// The audio track of a single-track Matroska file written by the remuxer.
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
    /** Seconds that the remuxer added to the source's timestamps. */
    private readonly ahead: number,
  ) {}

  static async open(stream: AudioStream, ahead: number): Promise<RemuxedAudio | null> {
    const [track] = await createInput(stream.isolate(-Infinity, Infinity)).getAudioTracks();
    const codec = await track?.getCodec();
    const config = await track?.getDecoderConfig();
    return codec && config ? new RemuxedAudio(track, codec, config, ahead) : null;
  }

  /** Can be read only once. */
  async *packets(from: number, until: number): AsyncGenerator<EncodedPacket> {
    const start = from - (await preRollOf(this));
    // Retime first, because Matroska's milliseconds are too coarse for trimming.
    for await (const stored of evenPackets(this, new EncodedPacketSink(this.described).packets())) {
      const packet = stored.clone({ timestamp: stored.timestamp - this.ahead });
      if (packet.timestamp >= until) return;
      if (packet.timestamp + packet.duration > start) yield cutPacket(this, packet, from, until);
    }
  }
}
