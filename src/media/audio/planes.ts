import type { AudioSample } from 'mediabunny';
import { QUIRKS } from '../../quirks.js';
import { isPcm } from './packets.js';

/**
 * In WebKitGTK, a plain copy of decoded audio crashes the page, but a copy that converts the format is safe. Mediabunny
 * supports that only for mono and stereo. PCM is not affected, because Mediabunny unpacks it.
 */
export const mustConvertToCopy = (codec: string): boolean => QUIRKS.plainAudioCopyCrashes && !isPcm(codec);

function channelOf(sample: AudioSample, planeIndex: number, mustConvert: boolean): Float32Array<ArrayBuffer> {
  if (mustConvert && sample.format.startsWith('f32')) {
    const whole = new Int16Array(sample.numberOfFrames);
    sample.copyTo(whole, { planeIndex, format: 's16-planar' });
    return Float32Array.from(whole, (value) => value / 32768);
  }
  const channel = new Float32Array(sample.numberOfFrames);
  sample.copyTo(channel, { planeIndex, format: 'f32-planar' });
  return channel;
}

export const planesOf = (sample: AudioSample, mustConvert: boolean): Float32Array<ArrayBuffer>[] =>
  Array.from({ length: sample.numberOfChannels }, (_, i) => channelOf(sample, i, mustConvert));
