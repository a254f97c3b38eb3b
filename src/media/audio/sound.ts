// Decoded audio for playback.
import type { AudioSample } from 'mediabunny';
import type { LocalClip } from '../local-clip.js';
import { mustConvertToCopy } from './webkit-audio.js';

export interface SoundChunk {
  /** On the clip's clock. */
  readonly time: number;
  readonly sampleRate: number;
  readonly channels: Float32Array<ArrayBuffer>[];
}

async function playableTrack({ audioTracks }: LocalClip) {
  for (const { reader } of audioTracks) {
    const isUnsafe = reader && mustConvertToCopy(reader.codec) && reader.config.numberOfChannels > 2;
    if (!isUnsafe && (await reader?.described.canDecode())) return reader;
  }
  return null;
}

export async function hasPlayableSound(clip: LocalClip): Promise<boolean> {
  return (await playableTrack(clip)) !== null;
}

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

/** Each channel's samples. `mustConvert` is for those that came from WebKitGTK's own decoder. */
export const planesOf = (sample: AudioSample, mustConvert: boolean): Float32Array<ArrayBuffer>[] =>
  Array.from({ length: sample.numberOfChannels }, (_, i) => channelOf(sample, i, mustConvert));

export async function* decodeSound(clip: LocalClip, from: number): AsyncGenerator<SoundChunk> {
  const track = await playableTrack(clip);
  if (!track) return;
  const mustConvert = mustConvertToCopy(track.codec);
  for await (const { whole, first, last, time } of track.samples(from + clip.info.origin, Infinity)) {
    const channels = planesOf(whole, mustConvert).map((plane) => plane.subarray(first, last));
    const chunk = { time: time - clip.info.origin, sampleRate: whole.sampleRate, channels };
    whole.close();
    yield chunk;
  }
}
