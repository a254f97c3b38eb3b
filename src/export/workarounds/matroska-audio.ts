// Mediabunny takes a Matroska track's CodecDelay from its first timestamp. Players take it as the amount of decoded
// audio to discard, which for Opus and Vorbis is something else.
import { copyOf, viewOf } from '../../bytes/bytes.js';
import type { LoadedAudio } from './amending.js';
import type { CodedAudio } from './packet-codecs.js';

type Packets = LoadedAudio['packets'];

/** In the identification header (RFC 7845, 5.1): 16 bits, little-endian, in samples. */
const PRE_SKIP = { at: 10, rate: 48000, max: 0xffff };

export const preSkipSeconds = (header: Uint8Array): number =>
  viewOf(header).getUint16(PRE_SKIP.at, true) / PRE_SKIP.rate;

/** The pre-skip must equal the CodecDelay, because Chromium discards only the pre-skip. */
async function* opus(packets: Packets): Packets {
  let track: { description: Uint8Array; shift: number } | undefined;
  for await (const { packet, config } of packets) {
    // An encoder may give no header for mono or stereo.
    if (!track && config.description) {
      const early = Math.round(-packet.timestamp * PRE_SKIP.rate);
      if (early > PRE_SKIP.max) continue;
      const description = copyOf(config.description);
      if (early > 0) viewOf(description).setUint16(PRE_SKIP.at, early, true);
      // A track that starts late keeps its pre-skip, and matroska-header.ts adds the CodecDelay.
      track = { description, shift: early > 0 ? 0 : preSkipSeconds(description) };
    }
    const { description, shift = 0 } = track ?? {};
    yield { packet: packet.clone({ timestamp: packet.timestamp + shift }), config: { ...config, description } };
  }
}

/** The first packet decodes to nothing, so it must not count towards the delay. */
async function* vorbis(packets: Packets): Packets {
  let first: CodedAudio | undefined;
  let count = 0;
  for await (const coded of packets) {
    const { timestamp } = coded.packet;
    if (count++ === 0 && timestamp < 0) {
      first = coded;
      continue;
    }
    if (first && count === 2) yield { ...first, packet: first.packet.clone({ timestamp, duration: 0 }) };
    yield coded;
  }
}

export const forMatroska = ({ codec, packets }: LoadedAudio): Packets =>
  codec === 'opus' ? opus(packets) : codec === 'vorbis' ? vorbis(packets) : packets;
