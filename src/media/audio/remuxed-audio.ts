import { EncodedPacketSink } from 'mediabunny';
import type { AudioStream } from '../containers/container.js';
import { evenPackets } from './even-packets.js';
import { createInput } from './mediabunny-input.js';
import { cutPacket, preRollOf, singleRun, type AudioInput } from './packets.js';

/** Opens a Matroska track from the remuxer, which added `ahead` seconds to its timestamps. It can be read only once. */
export async function openRemuxedAudio(stream: AudioStream, ahead: number): Promise<AudioInput | null> {
  const [described] = await createInput(stream.isolate(-Infinity, Infinity)).getAudioTracks();
  const codec = await described?.getCodec();
  const config = await described?.getDecoderConfig();
  if (!codec || !config) return null;
  const audio = { described, codec, config };
  return singleRun(audio, async function* (from, until) {
    const start = from - (await preRollOf(audio));
    // Retime first, because Matroska's milliseconds are too coarse for trimming.
    for await (const stored of evenPackets(audio, new EncodedPacketSink(described).packets())) {
      const packet = stored.clone({ timestamp: stored.timestamp - ahead });
      if (packet.timestamp >= until) return;
      if (packet.timestamp + packet.duration > start) yield cutPacket(audio, packet, from, until);
    }
  });
}
