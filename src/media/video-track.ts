// A demuxed video track, with what its headers say and which of its frames are meant to be seen.
import { EncodedPacketSink, type EncodedPacket, type InputVideoTrack } from 'mediabunny';
import { breathe } from '../workers/breathe.js';
import { Bitstream, type Codec } from './bitstream/bitstream.js';
import { damagedHeader } from './bitstream/bits.js';
import type { Sequence, StreamFacts } from './bitstream/facts.js';
import { SAME_TIME, type Ratio, type Timeline } from './clip.js';
import type { TrackFacts } from './containers/container.js';
import { nominalRate } from './ratio.js';
import { incomplete } from './refusals.js';
import { ruleOnTags, type TagRuling } from './tags.js';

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

const SAMPLED_PACKETS = 64;
/** No codec holds back more pictures than this. */
const MOST_REORDERED = 16;

export async function openVideoTrack(track: InputVideoTrack, codec: Codec, container: TrackFacts): Promise<VideoTrack> {
  const packets = new EncodedPacketSink(track);
  const bitstream = new Bitstream(codec, container.configRecord);
  const headerFacts = bitstream.inspect(bitstream.headers, {});
  const firstKey = await packets.getFirstKeyPacket({ verifyKeyPackets: true });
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
    if (packet.type === 'key') keyTimes.push(time);
    if (time > last.time) last = { time, duration: packet.duration };
  }
  const end = last.time + (last.duration || track.frameRate[1] / track.frameRate[0]);
  return { times: Float64Array.from(times).sort(), keyTimes: Float64Array.from(keyTimes).sort(), end };
}
