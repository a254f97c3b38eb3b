// Retimes audio packets to be contiguous on the sample clock. Container timestamps are rounded or jitter, and a
// container's duration can include a gap, so a timestamp is followed only where it shifts permanently.
import type { EncodedPacket } from 'mediabunny';
import { opusSeconds } from '../bitstream/opus.js';
import type { AudioCount } from './audio-count.js';
import { cutPacket, isPcm, pcmFrameBytes, type AudioFormat } from './packets.js';

/** Two timestamps that are each rounded to a millisecond can differ by one. */
export const MAX_ROUNDING_SECONDS = 0.00125;
/** A larger difference is never treated as jitter. */
const MAX_JITTER_SECONDS = 0.1;
const LOOKAHEAD_PACKETS = 48;
/** In MPEG-TS, one timestamp rarely covers more. */
const MAX_PACKETS_PER_TIMESTAMP = 24;
/** Timestamps are rounded to this, so that floating-point error does not depend on where reading started. */
const STEPS_PER_SECOND = 1e9;
/** Only a decoder knows a Vorbis packet's length. A longer duration than this includes a gap. */
const MAX_VORBIS_SECONDS = 0.2;

const doublings = (min: number, count: number) => Array.from({ length: count }, (_, i) => min << i);
/** The possible samples per packet, which are constant within a stream. */
const LENGTHS: Record<string, number[]> = {
  aac: [1024, 2048, 960, 1920, 512, 480],
  mp3: [1152, 576, 384],
  ac3: [1536],
  eac3: [1536, 768, 512, 256],
  dts: doublings(256, 6),
  truehd: doublings(40, 3),
};
const FLAC_BLOCK_AT = 10;

/** The codec's packet length that is nearest to the spacing of these packets, in seconds. */
function nominalLength({ codec, config }: AudioFormat, packets: EncodedPacket[]): number | null {
  const header = config.description as Uint8Array | undefined;
  const isFixed =
    codec === 'flac' && header && [0, 1].every((i) => header[FLAC_BLOCK_AT + i - 2] === header[FLAC_BLOCK_AT + i]);
  const lengths = isFixed ? [256 * header[FLAC_BLOCK_AT] + header[FLAC_BLOCK_AT + 1]] : LENGTHS[codec];
  if (!lengths?.[0]) return null;
  const steps = packets
    .slice(1)
    .map(({ timestamp }, i) => Math.min(timestamp - packets[i].timestamp, packets[i].duration || Infinity));
  const median = steps.toSorted((a, b) => a - b)[steps.length >> 1];
  const regular = steps.filter((step) => Math.abs(step - median) <= median / 4 + MAX_ROUNDING_SECONDS);
  const mean = (regular.reduce((sum, step) => sum + step, 0) / regular.length) * config.sampleRate;
  const nearest = lengths.reduce((best, one) => (Math.abs(one - mean) < Math.abs(best - mean) ? one : best));
  return nearest / config.sampleRate;
}

function lengthFinder(format: AudioFormat, first: EncodedPacket[]): (packet: EncodedPacket) => number {
  if (isPcm(format.codec)) return ({ data }) => data.length / pcmFrameBytes(format) / format.config.sampleRate;
  if (format.codec === 'opus') return ({ data }) => opusSeconds(data);
  const fixedLength = nominalLength(format, first);
  return ({ duration }) => fixedLength ?? (duration <= MAX_VORBIS_SECONDS ? duration : 0);
}

/** Whether the first packet is offset from `expected`, and the following packets stay offset. */
function hasMoved(ahead: EncodedPacket[], expected: number, lengthOf: (packet: EncodedPacket) => number): boolean {
  const offset = ahead[0].timestamp - expected;
  if (Math.abs(offset) <= MAX_ROUNDING_SECONDS) return false;
  return ahead.every((packet) => {
    const later = packet.timestamp - expected;
    expected += lengthOf(packet);
    // A large step is followed unless the timestamps return exactly, which shows that it was a corrupt one.
    return Math.abs(offset) > MAX_JITTER_SECONDS
      ? Math.abs(later) > MAX_ROUNDING_SECONDS
      : later * Math.sign(offset) > 0;
  });
}

export const ON_EDGE_SECONDS = 1e-7;

/**
 * The seconds of a packet before `edge`, rounded to whole samples. It depends only on the packet's stored timestamp, so
 * that adjacent ranges agree.
 */
function secondsBefore(edge: number, { timestamp }: EncodedPacket, length: number, { config }: AudioFormat): number {
  return Math.min(Math.round((edge - timestamp) * config.sampleRate) / config.sampleRate, length);
}

/** The first packet's timestamp, counted back from the packet that contains `from`. */
function firstTime(
  ahead: EncodedPacket[],
  from: number,
  format: AudioFormat,
  lengthOf: (packet: EncodedPacket) => number,
): number {
  const cut = ahead.findLastIndex(({ timestamp }) => timestamp < from - ON_EDGE_SECONDS);
  if (cut < 0) return ahead[0].timestamp;
  const before = ahead.slice(0, cut).reduce((sum, packet) => sum + lengthOf(packet), 0);
  const time = from - secondsBefore(from, ahead[cut], lengthOf(ahead[cut]), format) - before;
  // A larger difference means that there is a gap between these packets.
  return Math.abs(time - ahead[0].timestamp) <= 2 * MAX_ROUNDING_SECONDS ? time : ahead[0].timestamp;
}

interface Retiming {
  readonly lookahead?: number;
  /** The range that the packets were cut to. PCM is already trimmed to it. */
  readonly edges?: { readonly from: number; readonly until: number };
  readonly count?: AudioCount;
}

export async function* evenPackets(
  format: AudioFormat,
  packets: AsyncGenerator<EncodedPacket>,
  { lookahead = LOOKAHEAD_PACKETS, edges, count }: Retiming = {},
): AsyncGenerator<EncodedPacket> {
  const ahead: EncodedPacket[] = [];
  const fill = async (length = lookahead) => {
    for (let next; ahead.length < length && !(next = await packets.next()).done;)
      if (next.value.data.length > 0) ahead.push(next.value);
  };
  try {
    await fill();
    const lengthOf = lengthFinder(format, ahead);
    const { from, until } = edges && !isPcm(format.codec) ? edges : { from: -Infinity, until: Infinity };
    let last: EncodedPacket | undefined;
    for (; ahead.length > 0; ahead.shift(), await fill()) {
      const stored = ahead[0];
      const length = lengthOf(stored);
      if (!last && stored.type !== 'key') continue;
      const reached = last ? last.timestamp + last.duration : firstTime(ahead, from, format, lengthOf);
      if (Math.abs(stored.timestamp - reached) > MAX_JITTER_SECONDS) await fill(MAX_PACKETS_PER_TIMESTAMP);
      const timestamp = last && hasMoved(ahead, reached, lengthOf) ? stored.timestamp : reached;
      const endsEarly = stored.duration > 0 && stored.duration < length - MAX_ROUNDING_SECONDS;
      const isCut = stored.timestamp + stored.duration >= until - ON_EDGE_SECONDS;
      const ending = isCut ? secondsBefore(until, stored, length, format) : endsEarly ? stored.duration : length;
      const packet = stored.clone({ timestamp, duration: ahead.length === 1 ? ending : length });
      count?.read(timestamp, packet.duration);
      // Overlapping PCM is trimmed. Any other packet is dropped if more than half of it overlaps.
      const kept = timestamp < reached ? cutPacket(format, packet, reached, Infinity) : packet;
      const isCovered = kept.timestamp + kept.duration / 2 < reached || kept.timestamp < (last?.timestamp ?? -Infinity);
      if (kept.data.length === 0 || isCovered) continue;
      last = kept;
      yield kept.clone({ timestamp: Math.round(kept.timestamp * STEPS_PER_SECOND) / STEPS_PER_SECOND });
    }
  } finally {
    await packets.return(undefined);
  }
}
