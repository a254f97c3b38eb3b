// The frame headers of the audio codecs that nitshift reads from a transport stream.
import { joinBytes } from '../../../bytes/bytes.js';
import { AAC_RATES } from '../../bitstream/aac.js';
import { Bits } from '../../bitstream/bits.js';

export interface FrameHeader {
  readonly bytes: number;
  readonly samples: number;
  readonly sampleRate: number;
  /** The header bits that give the profile and the channels. */
  readonly mode: number;
  /** An E-AC-3 or DTS-HD substream that extends the previous frame. */
  readonly isDependent?: boolean;
}
type Parser = (head: Uint8Array) => FrameHeader | null;
export const ADTS_HEADER_BYTES = 7;
/** Enough for every parser. DTS needs the most. */
export const HEADER_BYTES = 10;

/** ISO/IEC 13818-7, 6.2. */
const adts: Parser = (head) =>
  head[0] === 0xff && (head[1] & 0xf6) === 0xf0
    ? {
        bytes: ((head[3] & 3) << 11) | (head[4] << 3) | (head[5] >> 5),
        samples: 1024 * ((head[6] & 3) + 1),
        sampleRate: AAC_RATES[(head[2] >> 2) & 15],
        mode: ((head[2] & 0xc1) << 2) | (head[3] >> 6),
      }
    : null;

/** The `head` of an AAC-LC frame with a standard channel layout. */
export function adtsHead(sampleRate: number, channels: number): number[] {
  const configuration = Math.min(channels, 7);
  return [0xff, 0xf1, 0x40 | (AAC_RATES.indexOf(sampleRate) << 2) | (configuration >> 2), (configuration & 3) << 6];
}

/** `head` is the first four bytes of a header without a CRC, with the frame length left at 0. */
export function adtsFrame(head: readonly number[], data: Uint8Array): Uint8Array {
  const length = ADTS_HEADER_BYTES + data.length;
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
  const bytes = Math.floor((125 * rate * samples) / sampleRate) + ((head[2] >> 1) & 1);
  return { bytes, samples, sampleRate, mode: 2 * layer + Number(head[3] >> 6 === 3) };
};

/** AC-3 and E-AC-3: ATSC A/52, 5.4.1 and E.1.2. */
const dolby: Parser = (head) => {
  if (head[0] !== 0x0b || head[1] !== 0x77) return null;
  const sampleRate = [48000, 44100, 32000][head[4] >> 6];
  if (head[5] >> 3 <= 10) {
    const words = Math.floor((96000 * AC3_RATES[(head[4] & 63) >> 1]) / sampleRate);
    const bytes = 2 * (words + (sampleRate === 44100 ? head[4] & 1 : 0));
    return { bytes, samples: 1536, sampleRate, mode: head[6] >> 5 };
  }
  const samples = 256 * [1, 2, 3, 6][(head[4] >> 4) & 3];
  const isDependent = head[2] >> 6 === 1 || (head[2] & 0x38) !== 0;
  return { bytes: 2 * ((((head[2] & 7) << 8) | head[3]) + 1), samples, sampleRate, mode: head[4] & 15, isDependent };
};

const DTS_RATES = [0, 8000, 16000, 32000, 0, 0, 11025, 22050, 44100, 0, 0, 12000, 24000, 48000];

/** The core and the extension substream: ETSI TS 102 114, 5.3.1 and 7.5.2. */
const dts: Parser = (head) => {
  const bits = new Bits(head);
  const sync = bits.u(32);
  if (sync === 0x64582025) {
    const isLong = bits.skip(10).flag();
    const bytes = bits.skip(isLong ? 12 : 8).u(isLong ? 20 : 16) + 1;
    return { bytes, samples: 0, sampleRate: 48000, mode: 0, isDependent: true };
  }
  if (sync !== 0x7ffe8001) return null;
  const samples = 32 * (bits.skip(7).u(7) + 1);
  return { samples, bytes: bits.u(14) + 1, mode: bits.u(6), sampleRate: DTS_RATES[bits.u(4)] };
};

export const PARSERS: Partial<Record<string, Parser>> = { aac: adts, mp3: mpegAudio, ac3: dolby, eac3: dolby, dts };
