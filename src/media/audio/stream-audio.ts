// An audio track of a stream, demuxed by nitshift.
import { EncodedPacket } from 'mediabunny';
import type { JoinedAudio, AudioPacket } from '../containers/container.js';
import { DescribedAudio, describeAudio, type AudioDescription } from './described-audio.js';
import { evenPackets } from './even-packets.js';
import { cutPacket, preRollOf, type AudioInput } from './packets.js';

/** For packets without a duration: a longer step to the next packet includes a gap. */
const MAX_PACKET_SECONDS = 0.2;

export class StreamAudio extends DescribedAudio implements AudioInput {
  private constructor(
    description: AudioDescription,
    private readonly joined: JoinedAudio,
  ) {
    super(description);
  }

  /** Null if Mediabunny cannot read the track. */
  static async open(joined: JoinedAudio): Promise<StreamAudio | null> {
    const description = await describeAudio(joined.sample);
    return description ? new StreamAudio(description, joined) : null;
  }

  private async *encoded(from: number, until: number): AsyncGenerator<EncodedPacket> {
    let held: AudioPacket | undefined;
    let step = 0;
    const packetOf = ({ data, time, duration }: AudioPacket) => new EncodedPacket(data, 'key', time, duration || step);
    for await (const packet of this.joined.packets(from)) {
      if (held && packet.time > held.time && packet.time - held.time <= MAX_PACKET_SECONDS)
        step = packet.time - held.time;
      if (held && packet.time > from) yield packetOf(held);
      if (packet.time >= until) return;
      held = packet;
    }
    if (held) yield packetOf(held);
  }

  async *packets(from: number, until: number): AsyncGenerator<EncodedPacket> {
    const start = from - (await preRollOf(this));
    for await (const packet of evenPackets(this, this.encoded(start, until), { lookahead: this.joined.lookahead }))
      if (packet.timestamp + packet.duration > start) yield cutPacket(this, packet, from, until);
  }
}
