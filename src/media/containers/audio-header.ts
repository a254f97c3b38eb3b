// The sample rate and channel count in a container's header. Decoders and muxers need whole, plausible numbers.
import { warning } from '../../errors.js';

export interface AudioHeader {
  readonly sampleRate: number;
  readonly channels: number;
}

export const isSampleRate = (rate: number): boolean => rate >= 1000 && rate <= 768000;
export const isChannelCount = (channels: number): boolean => channels >= 1 && channels <= 64;

const implausibleAudio = (what: string, stated: number, used?: number) =>
  warning(
    'metadata-implausible',
    `An audio track's header gives its ${what} as ${stated}. ${used ? `It is read as ${used}.` : 'That is not valid.'}`,
  );

/** Warns of each value that was replaced, or that has no replacement. */
export const headerWarnings = (stated: AudioHeader, used: Partial<AudioHeader>) => [
  ...(stated.sampleRate === used.sampleRate
    ? []
    : [implausibleAudio('sample rate', stated.sampleRate, used.sampleRate)]),
  ...(stated.channels === used.channels ? [] : [implausibleAudio('channel count', stated.channels, used.channels)]),
];
