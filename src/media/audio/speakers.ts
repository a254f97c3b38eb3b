import { Bits } from '../bitstream/bits.js';

/** Ls and Rs are the surround pair, Lb and Rb a second pair behind it, and Lc and Rc lie beside the centre. */
export type Speaker = 'L' | 'R' | 'C' | 'LFE' | 'Ls' | 'Rs' | 'Lb' | 'Rb' | 'Cs' | 'Lc' | 'Rc';

export const speakersIn = (text: string): Speaker[] => text.split(' ') as Speaker[];

/** By channel count, in WAV order, which is also the decoders' order. FLAC, Vorbis and Opus specify these. */
const DEFAULTS = [
  '',
  'C',
  'L R',
  'L R C',
  'L R Ls Rs',
  'L R C Ls Rs',
  'L R C LFE Ls Rs',
  'L R C LFE Cs Ls Rs',
  'L R C LFE Lb Rb Ls Rs',
];

export const defaultSpeakers = (channels: number): Speaker[] | null =>
  DEFAULTS[channels] ? speakersIn(DEFAULTS[channels]) : null;

/** Only mono, stereo, 5.1 and 7.1 follow from the channel count alone. */
export const certainSpeakers = (channels: number): Speaker[] | null =>
  [1, 2, 6, 8].includes(channels) ? defaultSpeakers(channels) : null;

/** By `acmod` (ATSC A/52, 5.4.2.3), including the position of the optional LFE channel. */
const AC3_MODES = [
  'L R LFE',
  'C LFE',
  'L R LFE',
  'L R C LFE',
  'L R LFE Cs',
  'L R C LFE Cs',
  'L R LFE Ls Rs',
  DEFAULTS[6],
];
const AC3_HEADER_BYTES = 8;

function ac3Speakers(frame: Uint8Array, isEnhanced: boolean): Speaker[] {
  const bits = new Bits(frame).skip(isEnhanced ? 36 : 48);
  const mode = bits.u(3);
  const mixLevels = Number(mode % 2 === 1 && mode > 1) + Number(mode >= 4) + Number(mode === 2);
  const hasLfe = bits.skip(isEnhanced ? 0 : 2 * mixLevels).flag();
  return speakersIn(AC3_MODES[mode]).filter((speaker) => hasLfe || speaker !== 'LFE');
}

const OPUS_FAMILY_AT = 18;

/** With channel configuration 0, an AAC stream defines its own layout, in a program config element. */
export const hasCustomLayout = (codec: string, { description }: AudioDecoderConfig): boolean =>
  codec === 'aac' && description !== undefined && ((description as Uint8Array)[1] & 0x78) === 0;

/** The layout that the bitstream declares. `first` is its first packet. */
export function codedSpeakers(codec: string, config: AudioDecoderConfig, first?: Uint8Array): Speaker[] | null {
  const { numberOfChannels: channels } = config;
  const header = config.description as Uint8Array | undefined;
  if (codec.endsWith('ac3') && first && first.length >= AC3_HEADER_BYTES) {
    const core = ac3Speakers(first, codec === 'eac3');
    if (core.length === channels) return core;
  }
  // Other mapping families are for ambisonics and unassigned channels.
  if (codec === 'opus') return (header?.[OPUS_FAMILY_AT] ?? 0) <= 1 ? defaultSpeakers(channels) : null;
  if (codec === 'flac' || codec === 'vorbis') return defaultSpeakers(channels);
  if (codec === 'aac' && !hasCustomLayout(codec, config) && channels <= 5)
    return channels === 4 ? speakersIn('L R C Cs') : defaultSpeakers(channels);
  return certainSpeakers(channels);
}
