// Writes MPEG-TS frame by frame. Mediabunny's muxer delays by a whole GOP (two seconds), and writes no languages.
import type { EncodedPacket } from 'mediabunny';
import { InputError } from '../../errors.js';
import { joinNals, readConfigRecord, splitNals } from '../../media/bitstream/nal.js';
import { joinAll } from '../../bytes/bytes.js';
import { adtsFrame } from '../../media/containers/mpeg-ts/audio-frames.js';
import { Packetizer, pesOf, programmeTables } from '../../media/containers/mpeg-ts/packetizer.js';
import { audioDescriptors, streamTypeOf } from '../../media/containers/mpeg-ts/stream-types.js';
import type { Write } from '../environment.js';
import type { LoadedAudio, Muxing } from '../workarounds/amending.js';
import { Appender } from './appender.js';
import { Interleaver } from './interleaver.js';
import { DecodeTimes } from './decode-times.js';
import { withBounds } from './hdr10-sei.js';

const PID = { PMT: 0x1000, VIDEO: 0x100 };
const STREAM_ID = { VIDEO: 0xe0, AUDIO: 0xc0, PRIVATE: 0xbd };
const ACCESS_UNIT_DELIMITERS = { hevc: [0x46, 1, 0x50], h264: [9, 0xf0] };

/** In seconds, as in ffmpeg: a packet is sent `BUFFER` before its DTS, and the first PTS is `START`. */
const BUFFER = 0.7;
const START = 1.4;
/** Maximum repetition intervals of the PCR and the PSI tables (ETSI TR 101 290, 5.2). */
const MAX_INTERVAL = { clock: 0.1, tables: 0.4 };

/** HE-AAC is signalled as the AAC-LC stream that it extends. */
const ADTS_PROFILES: Partial<Record<number, number>> = { 1: 0, 2: 1, 4: 3, 5: 1, 29: 1 };

/** Adds an ADTS header (ISO/IEC 13818-7, 6.2). AAC without a description already has one. */
function withAdts(data: Uint8Array, header: Uint8Array): Uint8Array {
  const profile = ADTS_PROFILES[header[0] >> 3];
  const rate = ((header[0] & 7) << 1) | (header[1] >> 7);
  const layout = (header[1] >> 3) & 15;
  if (profile === undefined || rate > 12 || layout === 0 || layout > 7)
    throw new InputError(
      'incompatible-format',
      'This kind of AAC cannot be copied into .ts. Use --audio-channels stereo, or write .mp4.',
    );
  return adtsFrame([0xff, 0xf1, (profile << 6) | (rate << 2) | (layout >> 2), layout << 6], data);
}

export class TsMuxer {
  private readonly packetizer = new Packetizer();
  private readonly out: Appender;
  private readonly interleaver: Interleaver;
  private readonly tables: [pid: number, section: Uint8Array][];
  /** Audio packets, held until the next video frame is written. */
  private readonly waiting: Uint8Array<ArrayBuffer>[] = [];
  private clockAt = Infinity;
  private tablesAt = 0;
  private readonly decodeTimes: DecodeTimes;
  private readonly start: number;
  private readonly codec: keyof typeof ACCESS_UNIT_DELIMITERS;

  constructor(
    private readonly muxing: Muxing,
    write: Write,
  ) {
    this.out = new Appender(write);
    this.codec = muxing.codec as typeof this.codec;
    this.interleaver = new Interleaver(muxing.isLive);
    this.decodeTimes = new DecodeTimes(muxing);
    this.start = Math.max(START, BUFFER + this.decodeTimes.lead);
    const streams = muxing.audio.map(({ codec, info }, i) => ({
      type: streamTypeOf(codec),
      pid: PID.VIDEO + 1 + i,
      descriptors: audioDescriptors(codec, info),
    }));
    const video = { type: streamTypeOf(this.codec), pid: PID.VIDEO, descriptors: new Map() };
    this.tables = programmeTables(PID.PMT, PID.VIDEO, [video, ...streams]);
    muxing.audio.forEach((track, i) => this.interleaver.add(this.writeAudio(track, streams[i].pid)));
  }

  private async *writeAudio({ codec, packets }: LoadedAudio, pid: number): AsyncGenerator<number> {
    const streamId = codec.endsWith('ac3') ? STREAM_ID.PRIVATE : STREAM_ID.AUDIO;
    for await (const { packet, config } of packets) {
      const header = codec === 'aac' && (config.description as ArrayBuffer | Uint8Array | undefined);
      const data = header ? withAdts(packet.data, new Uint8Array(header)) : packet.data;
      this.waiting.push(this.packetizer.packetsOf(pid, pesOf(streamId, data, this.start + packet.timestamp)));
      yield packet.timestamp;
    }
  }

  /** Key frames get the parameter sets, so that a receiver can start at any of them. */
  private accessUnitOf(packet: EncodedPacket, record: Uint8Array): Uint8Array {
    const { nals, lengthBytes } = readConfigRecord(record, this.codec);
    const own = splitNals(withBounds(packet, this.muxing), lengthBytes);
    const delimiter = ACCESS_UNIT_DELIMITERS[this.codec];
    const rest = own[0].length === delimiter.length && own[0][0] === delimiter[0] ? own.slice(1) : own;
    // In HEVC, the delimiter has the temporal id of its picture.
    const layered = this.codec === 'hevc' ? delimiter.with(1, rest.at(-1)![1] & 7) : delimiter;
    return joinNals([Uint8Array.from(layered), ...(packet.type === 'key' ? nals : []), ...rest], 0);
  }

  async add(packet: EncodedPacket, { description }: Pick<VideoDecoderConfig, 'description'>): Promise<void> {
    const { packetizer, start } = this;
    const decodeTime = this.decodeTimes.next(packet.timestamp);
    const isKey = packet.type === 'key';
    await this.interleaver.advance(decodeTime);
    const clock = Math.max(start + decodeTime - BUFFER, 0);
    const parts: Uint8Array<ArrayBuffer>[] = [];
    if (isKey || clock - this.tablesAt >= MAX_INTERVAL.tables) {
      for (const [pid, section] of this.tables) parts.push(packetizer.packetsOf(pid, section));
      this.tablesAt = clock;
    }
    parts.push(...this.waiting.splice(0));
    for (let at = this.clockAt + MAX_INTERVAL.clock; at < clock; at += MAX_INTERVAL.clock)
      parts.push(packetizer.packetsOf(PID.VIDEO, new Uint8Array(), { clock: at }));
    this.clockAt = clock;
    const unit = this.accessUnitOf(packet, description as Uint8Array);
    const pes = pesOf(STREAM_ID.VIDEO, unit, start + packet.timestamp, start + decodeTime);
    await this.out.write(joinAll([...parts, packetizer.packetsOf(PID.VIDEO, pes, { clock, isKey })]));
  }

  async finish(): Promise<void> {
    await this.interleaver.advance(Infinity);
    if (this.waiting.length > 0) await this.out.write(joinAll(this.waiting));
    await this.out.flush();
  }
}
