// The sample rates and bit rates of the output's audio tracks.
import type { Speaker } from '../../media/audio/speakers.js';

/** Opus has no other rate, and many devices play AAC at none higher. */
export const USUAL_SAMPLE_RATE = 48000;

/** With fewer bits, Opus can code the LFE as speech, whose filter delays the bass. */
const BITS_PER_SECOND = { channel: 96000, lfe: 48000 };
/** AAC cannot use more, which matters at low sample rates. */
const MAX_BITS_PER_SAMPLE = 4;

/** For AAC and Opus. */
export function encodedBitrate(
  speakers: readonly Speaker[],
  sampleRate: number,
  bitsPerChannel = BITS_PER_SECOND.channel,
): number {
  const share = Math.min(bitsPerChannel, MAX_BITS_PER_SAMPLE * sampleRate);
  return speakers.reduce((sum, speaker) => sum + (speaker === 'LFE' ? BITS_PER_SECOND.lfe : share), 0);
}
