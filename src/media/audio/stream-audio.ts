// An audio track of a stream, demuxed by nitshift.
import { EncodedPacket } from 'mediabunny';
import type { JoinedAudio, AudioPacket } from '../containers/container.js';
import { describeAudio } from './described-audio.js';
import { evenPackets } from './even-packets.js';
import { cutPacket, preRollOf, type AudioReader } from './packets.js';

/** For packets without a duration: a longer step to the next packet includes a gap. */
const MAX_PACKET_SECONDS = 0.2;

async function* encoded(joined: JoinedAudio, from: number, until: number): AsyncGenerator<EncodedPacket> {
  let held: AudioPacket | undefined;
  let step = 0;
  const packetOf = ({ data, time, duration }: AudioPacket) => new EncodedPacket(data, 'key', time, duration || step);
  for await (const packet of joined.packets(from)) {
    if (held && packet.time > held.time && packet.time - held.time <= MAX_PACKET_SECONDS)
      step = packet.time - held.time;
    if (held && packet.time > from) yield packetOf(held);
    if (packet.time >= until) return;
    held = packet;
  }
  if (held) yield packetOf(held);
}

export async function openStreamAudio(joined: JoinedAudio): Promise<AudioReader | null> {
  const audio = await describeAudio(joined.sample);
  if (!audio) return null;
  return {
    ...audio,
    async *packets(from, until) {
      const start = from - (await preRollOf(audio));
      for await (const packet of evenPackets(audio, encoded(joined, start, until), { lookahead: joined.lookahead }))
        if (packet.timestamp + packet.duration > start) yield cutPacket(audio, packet, from, until);
    },
  };
}
