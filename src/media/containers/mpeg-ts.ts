// MPEG-TS (ISO/IEC 13818-1). Mediabunny reads one programme from a packet boundary, so it is shown just that.
import { incomplete, noVideo, refuseCodec } from '../refusals.js';
import type { Bytes } from '../source.js';
import { readDolbyVision, type ContainerFacts, type TrackFacts } from './container.js';

const SYNC = 0x47;
const PACKET_BYTES = 188;
const PAYLOAD_UNIT_START = 0x40;
const HAS_ADAPTATION_FIELD = 0x20;
const IS_SCRAMBLED = 0x80;
const STREAM_TYPE = { hevc: 0x24, h264: 0x1b };
/** Plain packets; with a time code before each (M2TS); with error correction after each. */
const PITCHES = [188, 192, 204];
/** Tables repeat at least twice a second, so this finds them at any broadcast rate. */
const SEARCH_BYTES = 8e6;
/** By stream type, the likeliest to be HDR first. */
const READABLE = [STREAM_TYPE.hevc, STREAM_TYPE.h264];
const OTHER_VIDEO: Record<number, string> = { 1: 'V_MPEG1', 2: 'V_MPEG2', 0x10: 'mp4v', 0x33: 'vvc1', 0xea: 'VC-1' };
const DOLBY_VISION_DESCRIPTOR = 0xb0;

export function findPackets(head: Uint8Array): { first: number; pitch: number } | null {
  for (const pitch of PITCHES) {
    for (let first = 0; first < pitch; first++) {
      if ([0, 1, 2, 3, 4].every((n) => head[first + n * pitch] === SYNC)) return { first, pitch };
    }
  }
  return null;
}

const pidAt = (data: Uint8Array, at: number) => ((data[at] & 31) << 8) | data[at + 1];
const lengthAt = (data: Uint8Array, at: number) => ((data[at] & 15) << 8) | data[at + 1];

/** The first table section on a PID without its checksum, and where each of its bytes lies in the file. */
function findSection(data: Uint8Array, packets: number[], pid: number) {
  const places: number[] = [];
  let packet = -1;
  for (const at of packets.filter((start) => pidAt(data, start + 1) === pid)) {
    const starts = (data[at + 1] & PAYLOAD_UNIT_START) !== 0;
    if (packet < 0 && !starts) continue;
    let from = at + 4 + (data[at + 3] & HAS_ADAPTATION_FIELD ? data[at + 4] + 1 : 0);
    if (starts) from += 1 + (packet < 0 ? data[from] : 0);
    if (packet < 0) packet = at;
    for (let i = from; i < at + PACKET_BYTES; i++) places.push(i);
    const bytes = Uint8Array.from(places, (place) => data[place]);
    const length = 3 + lengthAt(bytes, 1);
    if (bytes.length >= length) return { packet, places, bytes: bytes.subarray(0, Math.max(length - 4, 0)) };
  }
  return null;
}

function streamsOf(table: Uint8Array) {
  const streams: { type: number; pid: number; dolbyVision?: TrackFacts['dolbyVision'] }[] = [];
  for (let at = 12 + lengthAt(table, 10); at + 5 <= table.length;) {
    const end = Math.min(at + 5 + lengthAt(table, at + 3), table.length);
    let dolbyVision;
    for (let d = at + 5; d + 7 <= end; d += 2 + table[d + 1]) {
      if (table[d] === DOLBY_VISION_DESCRIPTOR) dolbyVision = readDolbyVision(table.subarray(d + 2, end));
    }
    streams.push({ type: table[at], pid: pidAt(table, at + 1), dolbyVision });
    at = end;
  }
  return streams;
}

export async function readMpegTs(
  bytes: Bytes,
  { first, pitch }: { first: number; pitch: number },
): Promise<ContainerFacts> {
  const data = await bytes.read(0, SEARCH_BYTES);
  const lead = pitch === 192 ? 4 : 0;
  const packets: number[] = [];
  for (let at = first < lead ? first + pitch : first; at + PACKET_BYTES <= data.length; at += pitch)
    if (data[at] === SYNC) packets.push(at);
  const association = findSection(data, packets, 0);
  if (!association) throw incomplete('the transport stream has no programme table');

  const programmes = [];
  for (let at = 8; at + 4 <= association.bytes.length; at += 4) {
    const number = (association.bytes[at] << 8) | association.bytes[at + 1];
    const table = number === 0 ? null : findSection(data, packets, pidAt(association.bytes, at + 2));
    if (number !== 0) programmes.push({ number, at, streams: table ? streamsOf(table.bytes) : [] });
  }
  const streams = programmes.flatMap((programme) => programme.streams.map((stream) => ({ ...stream, programme })));
  const chosen = READABLE.flatMap((type) => streams.filter((stream) => stream.type === type))[0]?.programme;
  if (!chosen) {
    const other = streams.find((stream) => stream.type in OTHER_VIDEO);
    throw other ? refuseCodec(OTHER_VIDEO[other.type]) : noVideo();
  }

  const tracks = new Map<number, TrackFacts>();
  for (const { type, pid, dolbyVision } of chosen.streams.filter((stream) => READABLE.includes(stream.type))) {
    const encrypted = packets.some((at) => pidAt(data, at + 1) === pid && (data[at + 3] & IS_SCRAMBLED) !== 0);
    tracks.set(pid, { codecId: `stream type ${type}`, tags: {}, notes: [], dolbyVision, encrypted });
  }
  const others = programmes.filter((programme) => programme !== chosen);
  const note = `The stream has ${programmes.length} programmes, and number ${chosen.number} is used. To take another out: ffmpeg -i INPUT -map 0:p:${others[0]?.number} -c copy OUTPUT.ts`;
  const skip = (others.length > 0 ? association.packet : packets[0]) - lead;
  return {
    name: 'mpegts',
    tracks,
    notes: others.length > 0 ? [note] : [],
    skip,
    // Programme number 0 means "not a programme".
    patches: others.flatMap(({ at }) =>
      [at, at + 1].map((i) => ({ at: association.places[i], bytes: new Uint8Array(1) })),
    ),
    indexed: false,
    declaredSize: async () => skip + Math.ceil((bytes.size - skip) / pitch) * pitch,
  };
}
