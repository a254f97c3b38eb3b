// Chromium's Opus encoder supports at most two channels, and Mediabunny has no other. Surround Opus is a set of mono
// and stereo streams (RFC 7845, 5.1.1), so each stream gets its own encoder.
import type { EncodedPacket } from 'mediabunny';
import type { Speaker } from '../../media/audio/speakers.js';
import { joinAll, joinBytes } from '../../bytes/bytes.js';
import type { PacketEncoder } from './packet-codecs.js';

const PAIRS: Speaker[][] = [
  ['L', 'R'],
  ['Ls', 'Rs'],
  ['Lb', 'Rb'],
];
/** Mapping family 1 uses Vorbis channel order. */
const ORDER: Speaker[] = ['L', 'C', 'R', 'Ls', 'Rs', 'Cs', 'Lb', 'Rb', 'LFE'];
const HEADER = { channelsAt: 9, familyAt: 18 };
const LONG_LENGTH = 252;

/** All streams but the last must also code the length of their last frame (RFC 6716, 3.2 and appendix B). */
export function selfDelimited(packet: Uint8Array): Uint8Array {
  const code = packet[0] & 3;
  let at = 1;
  let frames = code === 0 ? 1 : 2;
  let others = 0;
  let isVariable = code === 2;
  if (code === 3) {
    const flags = packet[at++];
    frames = flags & 63;
    isVariable = flags >= 128;
    for (let isPadded = (flags & 64) > 0; isPadded; isPadded = packet[at++] === 255)
      others += Math.min(packet[at], 254);
  }
  for (let left = isVariable ? frames - 1 : 0; left > 0; left--)
    others += packet[at] < LONG_LENGTH ? packet[at++] : packet[at++] + 4 * packet[at++];
  const length = (packet.length - at - others) / (isVariable ? 1 : frames);
  const coded = length < LONG_LENGTH ? [length] : [LONG_LENGTH + (length & 3), (length - LONG_LENGTH) >> 2];
  return joinBytes(packet.subarray(0, at), coded, packet.subarray(at));
}

export async function createSurroundEncoder(
  speakers: readonly Speaker[],
  createStream: (speakers: Speaker[]) => Promise<PacketEncoder>,
): Promise<PacketEncoder> {
  const pairs = PAIRS.filter(([left]) => speakers.includes(left));
  const streams = [...pairs, ...speakers.filter((one) => !pairs.flat().includes(one)).map((one) => [one])];
  const encoders = await Promise.all(streams.map(createStream));
  const packets: EncodedPacket[] = [];
  const gather = () => {
    while (encoders.every((encoder) => encoder.packets.length > 0)) {
      const parts = encoders.map((encoder) => encoder.packets.shift()!);
      const data = joinAll(parts.map(({ data }, i) => (i < parts.length - 1 ? selfDelimited(data) : data)));
      packets.push(parts[0].clone({ data }));
    }
  };
  return {
    packets,
    config() {
      const first = encoders[0].config();
      const stated = first.description!;
      const header = ArrayBuffer.isView(stated)
        ? new Uint8Array(stated.buffer, stated.byteOffset)
        : new Uint8Array(stated);
      const mapping = ORDER.filter((one) => speakers.includes(one)).map((one) => streams.flat().indexOf(one));
      const description = joinBytes(header.subarray(0, HEADER.familyAt), [1, streams.length, pairs.length], mapping);
      description[HEADER.channelsAt] = speakers.length;
      return { ...first, numberOfChannels: speakers.length, description };
    },
    async add(planes) {
      await Promise.all(
        streams.map((stream, i) => encoders[i].add(stream.map((one) => planes[speakers.indexOf(one)]))),
      );
      gather();
    },
    async finish() {
      await Promise.all(encoders.map((encoder) => encoder.finish()));
      gather();
    },
  };
}
