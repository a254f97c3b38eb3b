// Splits an audio stream into frames. Mediabunny would read far ahead, and stop at a change of format.
import { joinBytes } from '../../../bytes/bytes.js';
import type { AudioFormatSample, AudioPacket } from '../container.js';
import { ADTS_HEADER_BYTES, HEADER_BYTES, PARSERS, type FrameHeader } from './audio-frames.js';
import { Packetizer, pesOf, remuxHeader } from './packetizer.js';
import { hasError, payloadOf, pesHeaderOf, type TimedTransport } from './packets.js';
import type { Carried } from './programme.js';
import { streamTypeOf } from './stream-types.js';

export const canParse = ({ codec, isInterleaved }: Carried): boolean => codec in PARSERS && !isInterleaved;

/** Mediabunny reads a frame only when another follows it. */
const SAMPLE_FRAMES = [0, 1, 2];
const AUDIO_STREAM_ID = 0xc0;

/** A transport stream of one frame, repeated. */
async function* sampleOf({ pid, codec }: Carried, { data, duration }: AudioPacket): AsyncGenerator<Uint8Array> {
  const packetizer = new Packetizer();
  yield remuxHeader([{ type: streamTypeOf(codec), pid, descriptors: new Map() }]);
  for (const i of SAMPLE_FRAMES) yield packetizer.packetsOf(pid, pesOf(AUDIO_STREAM_ID, data, i * duration));
}

/** A longer step between PES timestamps includes a gap. */
const MAX_PES_SECONDS = 1;
const NO_DATA = new Uint8Array();

/** A PES timestamp belongs to the first frame that starts in the packet. Later frames follow contiguously. */
export class AudioSplitter {
  /** The caller empties it. */
  readonly frames: AudioPacket[] = [];
  private buffered: Uint8Array = NO_DATA;
  /** The next timestamp to apply, and the offset of its PES packet in `buffered`. */
  private stamp: { at: number; time: number } | undefined;
  private time = NaN;
  private count = -1;
  private stream: Carried | undefined;
  private format: AudioFormatSample | undefined;
  /** Delayed by one frame, in case a dependent frame follows. */
  private last: { -readonly [Key in keyof AudioPacket]: AudioPacket[Key] } | undefined;
  /** The last PES packet. `isUnparsed`: it has had bytes that are not a frame, and no frame yet. */
  private pes: { time: number; position: number; isUnparsed?: boolean } | undefined;
  private pesSeconds = 0;

  constructor(private readonly secondsOf: TimedTransport['secondsOf']) {}

  /** Releases the frame that is held back. */
  private flush(): void {
    if (this.last) this.frames.push(this.last);
    this.last = undefined;
  }

  /** Gives a PES packet without any frame an empty one, so that its time is counted as lost. */
  private endPes(): void {
    if (!this.pes?.isUnparsed || this.pesSeconds === 0) return;
    this.flush();
    this.frames.push({ time: this.pes.time, position: this.pes.position, duration: this.pesSeconds, data: NO_DATA });
  }

  private startPes(time: number, position: number): void {
    const step = time - (this.pes?.time ?? NaN);
    if (step > 0 && step <= MAX_PES_SECONDS) this.pesSeconds = step;
    this.endPes();
    this.stamp = { at: this.buffered.length, time };
    this.pes = { time, position };
  }

  finish(): void {
    this.endPes();
    this.flush();
  }

  private take(header: FrameHeader, stream: Carried, position: number): void {
    const data = this.buffered.slice(0, header.bytes);
    if (header.isDependent && this.last) this.last.data = joinBytes(this.last.data, data);
    if (header.isDependent || Number.isNaN(this.time)) return;
    this.flush();
    const frame = (this.last = { time: this.time, duration: header.samples / header.sampleRate, position, data });
    const key = [stream.codec, header.sampleRate, header.mode].join();
    if (this.format?.key !== key) this.format = { key, sample: () => ({ chunks: sampleOf(stream, frame) }) };
    this.last.format = this.format;
    this.time += frame.duration;
    if (!this.stamp) this.pes!.isUnparsed = false;
  }

  /** Takes the transport packet at `at`, which is at `position` in the file. */
  add(stream: Carried, data: Uint8Array, at: number, position: number): void {
    const payload = payloadOf(data, at);
    const pes = pesHeaderOf(data, at);
    const count = data[at + 3] & 15;
    if (payload.length === 0 || hasError(data, at) || (!pes && count === this.count)) return;
    // After packet loss, frames are dropped until the next timestamp.
    if (
      stream.pid !== this.stream?.pid ||
      stream.codec !== this.stream.codec ||
      (!pes && count !== (this.count + 1) % 16)
    ) {
      this.buffered = NO_DATA;
      this.time = NaN;
      this.stamp = undefined;
    }
    this.stream = stream;
    this.count = count;
    if (pes?.time !== undefined) this.startPes(this.secondsOf(pes.time), position);
    this.buffered = joinBytes(this.buffered, payload.subarray(pes?.bytes ?? 0));
    while (this.buffered.length >= HEADER_BYTES) {
      const { buffered, stamp } = this;
      const header = PARSERS[stream.codec]!(buffered);
      const isValid = header !== null && header.bytes >= ADTS_HEADER_BYTES && header.sampleRate > 0;
      if (isValid && buffered.length < header.bytes) break;
      if (stamp && stamp.at <= 0) {
        this.time = stamp.time;
        this.stamp = undefined;
      }
      if (isValid) this.take(header, stream, position);
      else if (this.pes && !this.stamp) this.pes.isUnparsed ??= true;
      const used = isValid ? header.bytes : 1;
      this.buffered = buffered.subarray(used);
      if (this.stamp) this.stamp.at -= used;
    }
  }
}
