// A frame-wrapped PCM track (SMPTE ST 382), remuxed as Matroska for Mediabunny.
import { speakersIn, type Speaker } from '../../audio/speakers.js';
import { asciiBytes } from '../../../bytes/bytes.js';
import { isChannelCount, isSampleRate } from '../audio-header.js';
import type { AudioStream } from '../container.js';
import { taggedLanguage } from '../languages.js';
import { ID, element, floatElement, masterElement, unsignedElement } from '../matroska/ebml.js';
import { clusterOf, timedBlock, streamHeader } from '../matroska/single-track.js';
import type { Essence } from './edit-units.js';
import type { EssenceTrack } from './metadata.js';

// prettier-ignore
const TAG = {
  wrapping: 0x3004, bits: 0x3d01, sampleRate: 0x3d03, coding: 0x3d06, channels: 0x3d07, frameBytes: 0x3d0a,
  symbol: '0103070102000000', channel: '0103040a00000000', language: '0301010203150000',
};
/** The labels of frame-wrapped Broadcast Wave and AES3. */
const FRAME_WRAPPED_PCM = /^0d0103010206(01|03)/;
/** The longest cycle of samples-per-frame counts, in frames. At 29.97 fps and 48 kHz, the cycle is five. */
const MAX_CADENCE = 100;
const TICKS_PER_SECOND = 1e9;
const AUDIO_TRACK = 2;

/** By the symbols of SMPTE ST 428-12 and ST 2067-8. */
const SPEAKERS = new Map<string, Speaker>([
  ...speakersIn('L R C LFE Ls Rs Cs Lc Rc').map((speaker) => [`ch${speaker}`, speaker] as const),
  ...Object.entries({ chLss: 'Ls', chRss: 'Rs', chLrs: 'Lb', chRrs: 'Rb' } as const),
]);

export function describeAudio({ descriptor, subDescriptors }: EssenceTrack) {
  const [frames, seconds] = descriptor.ratio(TAG.sampleRate) ?? [0, 1];
  const channels = descriptor.number(TAG.channels) ?? 0;
  const sampleRate = Math.round(frames / seconds);
  const bits = (8 * (descriptor.number(TAG.frameBytes) ?? 0)) / channels || (descriptor.number(TAG.bits) ?? 0);
  const isPcm = !descriptor.label(TAG.coding).startsWith('04020202');
  const labelled = subDescriptors
    .filter((set) => set.text(TAG.symbol).startsWith('ch'))
    .sort((a, b) => (a.number(TAG.channel) ?? 0) - (b.number(TAG.channel) ?? 0))
    .flatMap((set) => SPEAKERS.get(set.text(TAG.symbol)) ?? []);
  const language = subDescriptors.map((set) => set.text(TAG.language, 'ascii')).find(Boolean);
  const isValid = isChannelCount(channels) && isSampleRate(sampleRate);
  return {
    codec: isPcm ? `pcm-s${bits}` : 'compressed',
    channels,
    sampleRate,
    bits,
    language: language ? taggedLanguage(language) : null,
    speakers: new Set(labelled).size === channels ? labelled : null,
    isReadable:
      isPcm && isValid && [16, 24, 32].includes(bits) && FRAME_WRAPPED_PCM.test(descriptor.label(TAG.wrapping)),
  };
}

/** `videoTrack` defines the edit units. A position is an edit unit's number minus `count`. */
export function audioStream(track: EssenceTrack, videoTrack: EssenceTrack, essence: Essence): AudioStream['isolate'] {
  const { bytes, units, count } = essence;
  const { channels, sampleRate, bits } = describeAudio(track);
  const frameBytes = (channels * bits) / 8;
  const samplesPerUnit = (sampleRate * videoTrack.rate[1]) / videoTrack.rate[0];

  /** Muxers differ on which frames get an extra sample, so the cadence is read from the file's first frames. */
  async function samplesBefore(unit: number): Promise<number> {
    const isWhole = (frames: number) => Math.abs(frames * samplesPerUnit - Math.round(frames * samplesPerUnit)) < 1e-6;
    const cadence = Array.from({ length: MAX_CADENCE }, (_, i) => i + 1).find(isWhole) ?? 1;
    const rest = unit % cadence;
    let samples = Math.round((unit - rest) * samplesPerUnit);
    for await (const { number, elements } of rest > 0 ? units.from(0) : []) {
      if (number >= rest) break;
      const stored = elements.get(track.item);
      samples += Math.floor(stored ? (stored.end - stored.body) / frameBytes : samplesPerUnit);
    }
    return samples;
  }

  async function* chunks(from: number, until: number): AsyncGenerator<Uint8Array> {
    const audio = [
      floatElement(ID.sampleRate, sampleRate),
      unsignedElement(ID.channels, channels),
      unsignedElement(ID.bitDepth, bits),
    ];
    const codec = element(ID.codecId, asciiBytes('A_PCM/INT/LIT'));
    yield streamHeader(1, [unsignedElement(ID.trackType, AUDIO_TRACK), codec, masterElement(ID.audio, audio)]);
    const ticksAt = (sample: number) => Math.round((sample * TICKS_PER_SECOND) / sampleRate);
    let expected = -1;
    let sample = 0;
    for await (const { number, elements } of units.from(Math.max(Math.ceil(from) + count, 0))) {
      const stored = elements.get(track.item);
      if (number >= until + count) return;
      if (!stored) continue;
      if (number !== expected) sample = await samplesBefore(number);
      const data = await bytes.read(stored.body, stored.end);
      const length = Math.floor(data.length / frameBytes);
      const block = timedBlock(data.subarray(0, length * frameBytes), ticksAt(sample + length) - ticksAt(sample));
      if (length > 0) yield clusterOf(ticksAt(sample), [block]);
      expected = number + 1;
      sample += length;
    }
  }
  return (from, until) => ({ chunks: chunks(from, until) });
}
