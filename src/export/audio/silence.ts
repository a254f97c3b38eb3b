// Fills audio gaps with silent packets. MP4 and MOV cannot store a gap: many players would close it, and lose sync.
import { EncodedPacket } from 'mediabunny';
import { BitWriter } from '../../bytes/bit-writer.js';
import { MAX_ROUNDING_SECONDS } from '../../media/audio/even-packets.js';
import { isPcm, pcmFrameBytes, type AudioFormat } from '../../media/audio/packets.js';
import { adtsFrame } from '../../media/containers/mpeg-ts/audio-frames.js';

const PCM_SILENCE: Partial<Record<string, number>> = { 'pcm-u8': 0x80, ulaw: 0xff, alaw: 0xd5 };

function* silentPcm(format: AudioFormat, from: number, until: number): Generator<EncodedPacket> {
  const { sampleRate } = format.config;
  const count = Math.round((until - from) * sampleRate);
  for (let done = 0; done < count; done += sampleRate) {
    const frames = Math.min(count - done, sampleRate);
    const data = new Uint8Array(frames * pcmFrameBytes(format)).fill(PCM_SILENCE[format.codec] ?? 0);
    yield new EncodedPacket(data, 'key', from + done / sampleRate, frames / sampleRate);
  }
}

/** Element ids by channel configuration: 0 is a single channel, 1 a pair and 3 the LFE (ISO/IEC 14496-3, 4.4.2). */
const AAC_ELEMENTS = [[], [0], [1], [0, 1], [0, 1, 0], [0, 1, 1], [0, 1, 1, 3], [0, 1, 1, 1, 3]];
/** AAC-LC, and the two HE-AAC versions that extend it. */
const AAC_OBJECT_TYPES = [2, 5, 29];
/** A gain, a long window with no bands, and no tools. */
const EMPTY_CHANNEL_BITS = 22;
const END_ELEMENT = 7;

/** Null for unsupported configurations. Without a description, each packet has an ADTS header. */
export function silentAac({ config }: AudioFormat, previous: Uint8Array): Uint8Array | null {
  const header = config.description as Uint8Array | undefined;
  const [objectType, configuration] = header
    ? [header[0] >> 3, (header[1] >> 3) & 15]
    : [(previous[2] >> 6) + 1, ((previous[2] & 1) << 2) | (previous[3] >> 6)];
  const ids = AAC_ELEMENTS[configuration];
  if (!ids?.length || !AAC_OBJECT_TYPES.includes(objectType)) return null;
  const out = new BitWriter();
  ids.forEach((id, i) => {
    const instance = ids.slice(0, i).filter((earlier) => earlier === id).length;
    out.u(3, id).u(4, instance);
    out.zeros(id === 1 ? 1 + 2 * EMPTY_CHANNEL_BITS : EMPTY_CHANNEL_BITS);
  });
  const frame = out.u(3, END_ELEMENT).bytes;
  return header ? frame : adtsFrame([previous[0], previous[1] | 1, previous[2], previous[3] & 0xfc], frame);
}

/** A smaller difference is clock drift, not a gap. */
const MIN_GAP_SECONDS = 2 * MAX_ROUNDING_SECONDS;

/** The audio can begin this much after the video without any of it being missing. */
const MAX_START_DELAY_SECONDS = 0.25;

interface Filling {
  /** Whether timestamps that are off by less than a packet in all are left alone. It is asked at each gap. */
  toleratesJitter?(): boolean;
  /** Also fill the time before the first packet. */
  readonly fillsStart?: boolean;
}

/**
 * Every packet keeps its timestamp. AAC is filled in whole packets, and the remainder carries over to the next gap, so
 * a player that ignores timestamps is off by at most half a packet after one. In other compressed codecs a packet
 * spans the gap.
 */
export async function* withoutGaps(
  format: AudioFormat,
  packets: AsyncGenerator<EncodedPacket>,
  { toleratesJitter, fillsStart }: Filling = {},
): AsyncGenerator<EncodedPacket> {
  const sample = 1 / format.config.sampleRate;
  let previous: EncodedPacket | undefined;
  let remainder = 0;
  for await (const packet of packets) {
    if (fillsStart && !previous && packet.timestamp > MAX_START_DELAY_SECONDS) {
      // An imaginary packet that ends at 0 or just before, a whole number of packets earlier.
      const count = Math.ceil(packet.timestamp / packet.duration) + 1;
      previous = packet.clone({ timestamp: packet.timestamp - count * packet.duration });
    }
    const { timestamp: from, duration, data } = previous ?? packet;
    const gap = previous ? packet.timestamp - (from + duration) : 0;
    previous = packet;
    if (isPcm(format.codec) && gap > sample / 2) yield* silentPcm(format, from + duration, packet.timestamp);
    const silent = format.codec === 'aac' && Math.abs(gap) > MIN_GAP_SECONDS && silentAac(format, data);
    const isJitter = Math.abs(remainder + gap) < duration - MAX_ROUNDING_SECONDS && toleratesJitter?.();
    const count = silent && duration > 0 && !isJitter ? Math.max(Math.round((remainder + gap) / duration), -1) : 0;
    if (silent) remainder += gap - count * duration;
    for (let i = 1; silent && i <= count; i++)
      yield new EncodedPacket(silent, 'key', Math.min(from + i * duration, packet.timestamp - sample), duration);
    if (count >= 0) yield packet;
  }
}
