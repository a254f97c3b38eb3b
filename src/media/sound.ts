// Decoded audio for playback. Exports copy packets instead.
import { AudioSampleSink } from 'mediabunny';
import type { LocalClip } from './clip.js';

export interface SoundChunk {
  /** On the clip's clock. */
  readonly time: number;
  readonly sampleRate: number;
  readonly channels: Float32Array<ArrayBuffer>[];
}

async function playableTrack({ audioTracks }: LocalClip) {
  for (const track of audioTracks) if (await track.canDecode()) return track;
  return null;
}

export async function hasPlayableSound(clip: LocalClip): Promise<boolean> {
  return (await playableTrack(clip)) !== null;
}

export async function* decodeSound(clip: LocalClip, from: number): AsyncGenerator<SoundChunk> {
  const track = await playableTrack(clip);
  if (!track) return;
  for await (const sample of new AudioSampleSink(track).samples(from + clip.info.origin)) {
    const channels = Array.from({ length: sample.numberOfChannels }, (_, planeIndex) => {
      const channel = new Float32Array(sample.numberOfFrames);
      sample.copyTo(channel, { planeIndex, format: 'f32-planar' });
      return channel;
    });
    const chunk = { time: sample.timestamp - clip.info.origin, sampleRate: sample.sampleRate, channels };
    sample.close();
    yield chunk;
  }
}
