// Writes MPEG-TS frame by frame. Mediabunny's muxer delays by a whole GOP (two seconds), and writes no languages.
import type { EncodedPacket } from 'mediabunny';
import { InputError } from '../../errors.js';
import { joinNals, readConfigRecord, splitNals } from '../../media/bitstream/nal.js';
import { joinAll } from '../../bytes/bytes.js';
import { adtsFrame } from '../../media/containers/mpeg-ts/audio-frames.js';
import { Packetizer, pesOf, programmeTables } from '../../media/containers/mpeg-ts/packetizer.js';
import { TICKS_PER_SECOND } from '../../media/containers/mpeg-ts/packets.js';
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
/** The PCR must repeat within 0.1 s, and the PSI tables within 0.5 s (ETSI TR 101 290, 5.2). */
const INTERVAL = { clock: 0.08, tables: 0.4 };
const TICK = 1 / TICKS_PER_SECOND;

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
  /** Audio packets, held until the next video frame is written. `clock` is when each is due. */
  private readonly waiting: { clock: number; bytes: Uint8Array }[] = [];
  /** The last PCR, and its value when the tables were last sent. */
  private clockAt: number | undefined;
  private tablesAt = -Infinity;
  private writing: Promise<void> = Promise.resolve();
  private stallTimer: ReturnType<typeof setTimeout> | undefined;
  private writes = 0;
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
      const time = this.start + packet.timestamp;
      this.waiting.push({ clock: time - BUFFER, bytes: this.packetizer.packetsOf(pid, pesOf(streamId, data, time)) });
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

  private tablesFor(clock: number): Uint8Array[] {
    this.tablesAt = clock;
    return this.tables.map(([pid, section]) => this.packetizer.packetsOf(pid, section));
  }

  private clockPacket(clock: number): Uint8Array {
    return this.packetizer.packetsOf(PID.VIDEO, new Uint8Array(), { clock: (this.clockAt = clock) });
  }

  /** What precedes a video frame at `clock`: the audio, and during a pause the PCR and the tables, in order of time. */
  private leadUpTo(clock: number, isKey: boolean): Uint8Array[] {
    const parts: Uint8Array[] = [];
    const audio = this.waiting.splice(0).sort((a, b) => a.clock - b.clock);
    const addTables = (at: number) => at - this.tablesAt >= INTERVAL.tables && parts.push(...this.tablesFor(at));
    let next = 0;
    for (let at = (this.clockAt ?? clock) + INTERVAL.clock; at < clock - TICK; at += INTERVAL.clock) {
      for (; audio[next]?.clock < at; next++) parts.push(audio[next].bytes);
      addTables(at);
      parts.push(this.clockPacket(at));
    }
    if (isKey) parts.push(...this.tablesFor(clock));
    else addTables(clock);
    return [...parts, ...audio.slice(next).map(({ bytes }) => bytes)];
  }

  /** `onIdle` is called if a live stream then writes nothing for a while. */
  private send(parts: Uint8Array[], onIdle?: () => void): Promise<void> {
    clearTimeout(this.stallTimer);
    const number = ++this.writes;
    return (this.writing = this.writing.then(async () => {
      await this.out.write(joinAll(parts));
      if (onIdle && this.muxing.isLive && number === this.writes)
        this.stallTimer = setTimeout(onIdle, 1000 * INTERVAL.clock);
    }));
  }

  /**
   * Keeps a receiver locked while the source stalls. The PCR barely advances, since the source may resume where it
   * stopped, and its frames would then be late.
   */
  private keepAlive(limit: number): void {
    const clock = Math.min(this.clockAt! + TICK, limit);
    // A failed write is reported by the next frame's.
    this.send([...this.tablesFor(clock), this.clockPacket(clock)], () => this.keepAlive(limit)).catch(() => {});
  }

  async add(packet: EncodedPacket, { description }: Pick<VideoDecoderConfig, 'description'>): Promise<void> {
    const { packetizer, start } = this;
    const decodeTime = this.decodeTimes.next(packet.timestamp);
    const isKey = packet.type === 'key';
    await this.interleaver.advance(decodeTime);
    const due = start + decodeTime - BUFFER;
    const clock = Math.max(due, (this.clockAt ?? -TICK) + TICK);
    const parts = this.leadUpTo(clock, isKey);
    this.clockAt = clock;
    const unit = this.accessUnitOf(packet, description as Uint8Array);
    const pes = pesOf(STREAM_ID.VIDEO, unit, start + packet.timestamp, start + decodeTime);
    parts.push(packetizer.packetsOf(PID.VIDEO, pes, { clock, isKey }));
    await this.send(parts, () => this.keepAlive(Math.max(clock, due + BUFFER / 2)));
  }

  async finish(): Promise<void> {
    await this.interleaver.advance(Infinity);
    // The audio may outlast the video.
    const end = this.waiting.reduce((latest, { clock }) => Math.max(latest, clock), 0);
    await this.send(this.leadUpTo(end, false));
    await this.out.flush();
  }
}
