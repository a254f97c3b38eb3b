// Splits a live audio stream into frames. Mediabunny would read far ahead, and keep an index of every frame.
import { joinBytes } from '../../../bytes/bytes.js';
import type { AudioPacket } from '../container.js';
import { batchesOf, hasError, payloadOf, pesHeaderOf, type TimedTransport } from './packets.js';

interface FrameHeader {
  readonly bytes: number;
  readonly samples: number;
  readonly sampleRate: number;
  /** An E-AC-3 substream that adds channels to the previous frame. */
  readonly isDependent?: boolean;
}
type Parser = (head: Uint8Array) => FrameHeader | null;
const HEADER_BYTES = 7;

const AAC_RATES = [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];

/** ISO/IEC 13818-7, 6.2. */
const adts: Parser = (head) =>
  head[0] === 0xff && (head[1] & 0xf6) === 0xf0
    ? {
        bytes: ((head[3] & 3) << 11) | (head[4] << 3) | (head[5] >> 5),
        samples: 1024 * ((head[6] & 3) + 1),
        sampleRate: AAC_RATES[(head[2] >> 2) & 15],
      }
    : null;

/** `head` is the first four bytes of a header without a CRC, with the frame length left at 0. */
export function adtsFrame(head: readonly number[], data: Uint8Array): Uint8Array {
  const length = HEADER_BYTES + data.length;
  return joinBytes(head.slice(0, 3), [head[3] | (length >> 11), length >> 3, (length << 5) | 0x1f, 0xfc], data);
}

/** In kb/s. MPEG-1 layers 2 and 3 use subsets of AC-3's bit rates. */
const AC3_RATES = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
const MPEG_RATES = {
  layer2: AC3_RATES.slice(0, 15).filter((rate) => rate !== 40),
  layer3: AC3_RATES.slice(0, 14),
  mpeg2: [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
};

/** Layers 2 and 3: ISO/IEC 11172-3, 2.4.2.3. */
const mpegAudio: Parser = (head) => {
  const version = (head[1] >> 3) & 3;
  const layer = 4 - ((head[1] >> 1) & 3);
  if (head[0] !== 0xff || head[1] < 0xe0 || (layer !== 2 && layer !== 3)) return null;
  const isMpeg1 = version === 3;
  const sampleRate = [44100, 48000, 32000][(head[2] >> 2) & 3] / [4, NaN, 2, 1][version];
  const samples = layer === 3 && !isMpeg1 ? 576 : 1152;
  const rate = MPEG_RATES[isMpeg1 ? (`layer${layer}` as const) : 'mpeg2'][(head[2] >> 4) - 1];
  return { bytes: Math.floor((125 * rate * samples) / sampleRate) + ((head[2] >> 1) & 1), samples, sampleRate };
};

/** AC-3 and E-AC-3: ATSC A/52, 5.4.1 and E.1.2. */
const dolby: Parser = (head) => {
  if (head[0] !== 0x0b || head[1] !== 0x77) return null;
  const sampleRate = [48000, 44100, 32000][head[4] >> 6];
  if (head[5] >> 3 <= 10) {
    const words = Math.floor((96000 * AC3_RATES[(head[4] & 63) >> 1]) / sampleRate);
    return { bytes: 2 * (words + (sampleRate === 44100 ? head[4] & 1 : 0)), samples: 1536, sampleRate };
  }
  const samples = 256 * [1, 2, 3, 6][(head[4] >> 4) & 3];
  const isDependent = head[2] >> 6 === 1 || (head[2] & 0x38) !== 0;
  return { bytes: 2 * ((((head[2] & 7) << 8) | head[3]) + 1), samples, sampleRate, isDependent };
};

export const AUDIO_PARSERS: Partial<Record<string, Parser>> = { aac: adts, mp3: mpegAudio, ac3: dolby, eac3: dolby };

/** A PES timestamp belongs to the first frame that starts in the packet. Later frames follow contiguously. */
export async function* audioFrames(transport: TimedTransport, pid: number, parse: Parser): AsyncGenerator<AudioPacket> {
  let buffered: Uint8Array = new Uint8Array();
  /** The next timestamp to apply, and the offset of its PES packet in `buffered`. */
  let stamp: { at: number; time: number } | undefined;
  let time = NaN;
  let count = -1;
  /** Delayed by one frame, in case a dependent frame follows. */
  let last: AudioPacket | undefined;
  for await (const { data, packets } of batchesOf(transport, (one) => one === pid, 0)) {
    for (const at of packets) {
      const payload = payloadOf(data, at);
      const header = pesHeaderOf(data, at);
      if (payload.length === 0 || hasError(data, at) || (!header && (data[at + 3] & 15) === count)) continue;
      // After packet loss, frames are dropped until the next timestamp.
      if (!header && (data[at + 3] & 15) !== (count + 1) % 16) {
        buffered = new Uint8Array();
        time = NaN;
        stamp = undefined;
      }
      count = data[at + 3] & 15;
      if (header?.time !== undefined) stamp = { at: buffered.length, time: transport.secondsOf(header.time) };
      buffered = joinBytes(buffered, payload.subarray(header?.bytes ?? 0));
      while (buffered.length >= HEADER_BYTES) {
        const frame = parse(buffered);
        const isValid = frame !== null && frame.bytes >= HEADER_BYTES && frame.sampleRate > 0;
        if (isValid && buffered.length < frame.bytes) break;
        if (stamp && stamp.at <= 0) {
          time = stamp.time;
          stamp = undefined;
        }
        if (isValid && frame.isDependent)
          last &&= { ...last, data: joinBytes(last.data, buffered.subarray(0, frame.bytes)) };
        else if (isValid && !Number.isNaN(time)) {
          if (last) yield last;
          const { sampleRate, samples, bytes } = frame;
          last = { time, duration: samples / sampleRate, sampleRate, data: buffered.slice(0, bytes) };
          time += last.duration;
        }
        const used = isValid ? frame.bytes : 1;
        buffered = buffered.subarray(used);
        if (stamp) stamp.at -= used;
      }
    }
  }
  if (last) yield last;
}
