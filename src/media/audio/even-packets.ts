// Puts packets end to end on their own sample clock. A container's times are rounded, or jitter, and a duration that
// runs to the next packet takes in a gap. So they are followed only where they part from that clock for good.
import type { EncodedPacket } from 'mediabunny';
import { opusSeconds } from '../bitstream/opus.js';
import { cutPacket, isPcm, pcmFrameBytes, type AudioFormat } from './packets.js';

/** Two times that are each rounded to a millisecond can differ by one. */
export const MAX_MISFIT_SECONDS = 0.00125;
/** A larger misfit is no jitter, whatever follows it. */
const MAX_JITTER_SECONDS = 0.1;
const LOOKAHEAD_PACKETS = 48;
/** Times are rounded this finely, so that they do not depend on where the adding began. */
const STEPS_PER_SECOND = 1e9;
/** For Vorbis, whose packets' lengths only a decoder knows: a longer step takes in a gap. */
const MAX_VORBIS_SECONDS = 0.2;

const doublings = (min: number, count: number) => Array.from({ length: count }, (_, i) => min << i);
/** The samples that a codec's packets can hold. Within a stream they do not change. */
const LENGTHS: Record<string, number[]> = {
  aac: [1024, 2048, 960, 1920, 512, 480],
  mp3: [1152, 576, 384],
  ac3: [1536],
  eac3: [1536, 768, 512, 256],
  dts: doublings(256, 6),
  truehd: doublings(40, 3),
};
const FLAC_BLOCK_AT = 10;

/** In seconds: of the lengths that the codec allows, the nearest to the steps between these packets. */
function defaultLength({ codec, config }: AudioFormat, packets: EncodedPacket[]): number | null {
  const header = config.description as Uint8Array | undefined;
  const isFixed =
    codec === 'flac' && header && [0, 1].every((i) => header[FLAC_BLOCK_AT + i - 2] === header[FLAC_BLOCK_AT + i]);
  const lengths = isFixed ? [256 * header[FLAC_BLOCK_AT] + header[FLAC_BLOCK_AT + 1]] : LENGTHS[codec];
  if (!lengths?.[0]) return null;
  const steps = packets.slice(1).map(({ timestamp }, i) => timestamp - packets[i].timestamp);
  const median = steps.toSorted((a, b) => a - b)[steps.length >> 1];
  const plain = steps.filter((step) => Math.abs(step - median) <= median / 4 + MAX_MISFIT_SECONDS);
  const mean = (plain.reduce((sum, step) => sum + step, 0) / plain.length) * config.sampleRate;
  const nearest = lengths.reduce((best, one) => (Math.abs(one - mean) < Math.abs(best - mean) ? one : best));
  return nearest / config.sampleRate;
}

function lengthFinder(format: AudioFormat, first: EncodedPacket[]): (packet: EncodedPacket) => number {
  if (isPcm(format.codec)) return ({ data }) => data.length / pcmFrameBytes(format) / format.config.sampleRate;
  if (format.codec === 'opus') return ({ data }) => opusSeconds(data);
  const byDefault = defaultLength(format, first);
  return ({ duration }) => byDefault ?? (duration <= MAX_VORBIS_SECONDS ? duration : 0);
}

/** Whether the first packet lies away from `expected`, and those after it stay so. */
function hasMoved(ahead: EncodedPacket[], expected: number, lengthOf: (packet: EncodedPacket) => number): boolean {
  const misfit = ahead[0].timestamp - expected;
  if (Math.abs(misfit) <= MAX_MISFIT_SECONDS) return false;
  if (Math.abs(misfit) > MAX_JITTER_SECONDS) return true;
  return ahead.every((packet) => {
    const later = packet.timestamp - expected;
    expected += lengthOf(packet);
    return later * Math.sign(misfit) > 0;
  });
}

/** Where a range was cut from the track. */
export interface Edges {
  readonly from: number;
  readonly until: number;
}

/** A packet that starts this near an edge starts on it. */
export const ON_EDGE_SECONDS = 1e-7;

/**
 * How much of a packet lies before an edge, in whole samples. It goes by that packet's stored time alone, so the ranges
 * on both sides agree on it, wherever each began to read.
 */
function shareBefore(edge: number, { timestamp }: EncodedPacket, length: number, { config }: AudioFormat): number {
  return Math.min(Math.round((edge - timestamp) * config.sampleRate) / config.sampleRate, length);
}

/** The first packet's time, counted back from the one that the range starts in. */
function firstTime(
  ahead: EncodedPacket[],
  from: number,
  format: AudioFormat,
  lengthOf: (packet: EncodedPacket) => number,
): number {
  const cut = ahead.findLastIndex(({ timestamp }) => timestamp < from - ON_EDGE_SECONDS);
  if (cut < 0) return ahead[0].timestamp;
  const before = ahead.slice(0, cut).reduce((sum, packet) => sum + lengthOf(packet), 0);
  const time = from - shareBefore(from, ahead[cut], lengthOf(ahead[cut]), format) - before;
  // Otherwise there is a gap among them.
  return Math.abs(time - ahead[0].timestamp) <= 2 * MAX_MISFIT_SECONDS ? time : ahead[0].timestamp;
}

/** PCM has been cut at its `edges` already. */
export async function* evenPackets(
  format: AudioFormat,
  packets: AsyncGenerator<EncodedPacket>,
  { lookahead = LOOKAHEAD_PACKETS, edges }: { lookahead?: number; edges?: Edges } = {},
): AsyncGenerator<EncodedPacket> {
  const ahead: EncodedPacket[] = [];
  const fill = async () => {
    for (let next; ahead.length < lookahead && !(next = await packets.next()).done;)
      if (next.value.data.length > 0) ahead.push(next.value);
  };
  try {
    await fill();
    const lengthOf = lengthFinder(format, ahead);
    const { from, until } = edges && !isPcm(format.codec) ? edges : { from: -Infinity, until: Infinity };
    let last: EncodedPacket | undefined;
    for (; ahead.length > 0; ahead.shift(), await fill()) {
      const stored = ahead[0];
      const length = lengthOf(ahead[0]);
      if (!last && stored.type !== 'key') continue;
      const reached = last ? last.timestamp + last.duration : firstTime(ahead, from, format, lengthOf);
      const timestamp = last && hasMoved(ahead, reached, lengthOf) ? stored.timestamp : reached;
      const endsEarly = stored.duration > 0 && stored.duration < length - MAX_MISFIT_SECONDS;
      const isCut = stored.timestamp + stored.duration >= until - ON_EDGE_SECONDS;
      const ending = isCut ? shareBefore(until, stored, length, format) : endsEarly ? stored.duration : length;
      const packet = stored.clone({ timestamp, duration: ahead.length === 1 ? ending : length });
      // Where two parts overlap, PCM is cut. Any other packet is dropped once half of it is covered.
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
