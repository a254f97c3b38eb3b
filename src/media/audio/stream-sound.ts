// An audio track of a stream, whose packets we read ourselves.
import { EncodedPacket } from 'mediabunny';
import type { JoinedSound, SoundPacket } from '../containers/container.js';
import { DescribedSound, describeSound, type SoundDescription } from './described-sound.js';
import { evenPackets } from './even-packets.js';
import { cutPacket, preRollOf, type Sound } from './packets.js';

/** Where a container gives no duration, a longer step to the next packet takes in a gap. */
const MOST_PACKET_SECONDS = 0.2;

export class StreamSound extends DescribedSound implements Sound {
  private constructor(
    description: SoundDescription,
    private readonly joined: JoinedSound,
  ) {
    super(description);
  }

  /** Null if Mediabunny makes nothing of it. */
  static async open(joined: JoinedSound): Promise<StreamSound | null> {
    const description = await describeSound(joined.sample);
    return description ? new StreamSound(description, joined) : null;
  }

  private async *encoded(from: number, until: number): AsyncGenerator<EncodedPacket> {
    let held: SoundPacket | undefined;
    let step = 0;
    const packetOf = ({ data, time, duration }: SoundPacket) => new EncodedPacket(data, 'key', time, duration || step);
    for await (const packet of this.joined.packets(from)) {
      if (held && packet.time > held.time && packet.time - held.time <= MOST_PACKET_SECONDS)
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
