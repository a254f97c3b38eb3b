// A demuxed video track, with what its headers say and which of its frames are meant to be seen.
import { EncodedPacketSink, type EncodedPacket, type InputVideoTrack } from 'mediabunny';
import { breathe } from '../workers/breathe.js';
import { damagedHeader } from './bitstream/bits.js';
import { Bitstream, type Codec } from './bitstream/bitstream.js';
import type { Sequence, StreamFacts } from './bitstream/facts.js';
import { SAME_TIME, type Ratio, type Timeline } from './clip.js';
import type { TrackFacts } from './containers/container.js';
import { nominalRate } from './ratio.js';
import { incomplete } from './refusals.js';
import { ruleOnTags, type TagRuling } from './tag-ruling.js';

export interface VideoTrack {
  readonly packets: EncodedPacketSink;
  readonly bitstream: Bitstream;
  readonly config: VideoDecoderConfig;
  readonly container: TrackFacts;
  readonly firstKey: EncodedPacket;
  /** As of the first key frame. */
  readonly facts: StreamFacts & { sequence: Sequence };
  readonly ruling: TagRuling;
  /** The frames to show have times in the file from `origin` up to but not including `end`. */
  readonly origin: number;
  readonly end: number;
  readonly frameRate: Ratio;
  /** The file starts with frames that depend on ones from before its start. */
  readonly startsInMidGop: boolean;
}

/** Containers can be wrong about key frames. */
export const VERIFIED = { verifyKeyPackets: true };
const LOOK_BACK_SECONDS = 5;
const SAMPLED_PACKETS = 64;
/** No codec holds back more pictures than this. */
const MOST_REORDERED = 16;

async function findFirstKey(packets: EncodedPacketSink, bitstream: Bitstream): Promise<EncodedPacket | null> {
  let packet = await packets.getFirstPacket(VERIFIED);
  while (packet && packet.type !== 'key' && !bitstream.recoversAt(packet.data))
    packet = await packets.getNextPacket(packet, VERIFIED);
  return packet;
}

/** Where decoding must start for the frame at this time in the file. */
export async function findKeyBefore(
  { packets, bitstream, firstKey }: VideoTrack,
  time: number,
  mayRecover: boolean,
): Promise<EncodedPacket> {
  const marked = mayRecover && bitstream.codec === 'h264' ? await packets.getKeyPacket(time) : null;
  if (marked && bitstream.recoversAt(marked.data)) return marked;
  const key = (await packets.getKeyPacket(time, VERIFIED)) ?? firstKey;
  if (!mayRecover || bitstream.codec !== 'h264' || time - key.timestamp < LOOK_BACK_SECONDS) return key;
  // A transport stream need not mark its recovery points.
  let found = key;
  let packet = await packets.getPacket(time - LOOK_BACK_SECONDS);
  for (; packet && packet.timestamp <= time; packet = await packets.getNextPacket(packet))
    if (bitstream.recoversAt(packet.data)) found = packet;
  return found;
}

/** Whether a packet that comes after this one shows before a time, and so may depend on it. */
export async function anyShowsBefore({ packets }: VideoTrack, packet: EncodedPacket, time: number): Promise<boolean> {
  let next: EncodedPacket | null = packet;
  for (let i = 0; i < MOST_REORDERED && (next = await packets.getNextPacket(next, { metadataOnly: true })); i++) {
    if (next.timestamp < time) return true;
  }
  return false;
}

export async function openVideoTrack(track: InputVideoTrack, codec: Codec, container: TrackFacts): Promise<VideoTrack> {
  const packets = new EncodedPacketSink(track);
  const bitstream = new Bitstream(codec, container.configRecord);
  const headerFacts = bitstream.inspect(bitstream.headers, {});
  const firstKey = await findFirstKey(packets, bitstream);
  if (!firstKey) throw incomplete('it holds no frame at which decoding can start');
  const facts = bitstream.inspect(bitstream.units(firstKey.data), headerFacts);
  const config = await track.getDecoderConfig();
  if (!facts.sequence || !config) throw damagedHeader();

  let startsInMidGop =
    (await packets.getFirstPacket({ metadataOnly: true }))?.sequenceNumber !== firstKey.sequenceNumber;
  const { start = -Infinity, end = Infinity } = container.edit ?? {};
  const times: number[] = [];
  let packet: EncodedPacket | null = firstKey;
  for (
    ;
    packet && times.length < SAMPLED_PACKETS;
    packet = await packets.getNextPacket(packet, { metadataOnly: true })
  ) {
    if (packet.timestamp < start - SAME_TIME || packet.timestamp >= end) continue;
    const leader = packet.timestamp < firstKey.timestamp && (await packets.getPacket(packet.timestamp));
    if (leader && !bitstream.isDecodableLeader(leader.data, firstKey.data)) startsInMidGop = true;
    else times.push(packet.timestamp);
  }
  if (times.length === 0) throw incomplete('none of its frames is there');
  times.sort((a, b) => a - b);
  if (packet) times.length -= MOST_REORDERED;

  return {
    packets,
    bitstream,
    config,
    container,
    firstKey,
    facts: { ...facts, sequence: facts.sequence },
    ruling: ruleOnTags(container.tags, facts),
    origin: times[0],
    end,
    frameRate: nominalRate(times, await track.getTimeResolution(), firstKey.duration),
    startsInMidGop,
  };
}

export async function listFrames(packets: EncodedPacketSink, track: VideoTrack): Promise<Omit<Timeline, 'cutOff'>> {
  const times: number[] = [];
  const keyTimes: number[] = [];
  let last = { time: -Infinity, duration: 0 };
  let seenKey = false;
  let packet = await packets.getFirstPacket({ metadataOnly: true });
  for (; packet; packet = await packets.getNextPacket(packet, { metadataOnly: true })) {
    seenKey ||= packet.timestamp === track.firstKey.timestamp;
    if (!seenKey || packet.timestamp < track.origin || packet.timestamp >= track.end) continue;
    const time = packet.timestamp - track.origin;
    if (times.push(time) % 500 === 0) await breathe();
    if (packet.type === 'key' || keyTimes.length === 0) keyTimes.push(time);
    if (time > last.time) last = { time, duration: packet.duration };
  }
  const end = last.time + (last.duration || track.frameRate[1] / track.frameRate[0]);
  return { times: Float64Array.from(times).sort(), keyTimes: Float64Array.from(keyTimes).sort(), end };
}
