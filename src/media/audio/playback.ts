import type { LocalClip } from '../clip/local-clip.js';
import { decodePackets } from './decode-packets.js';
import { mustConvertToCopy, planesOf } from './planes.js';

export interface AudioChunk {
  /** Clip time. */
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

export async function hasPlayableAudio(clip: LocalClip): Promise<boolean> {
  return (await playableTrack(clip)) !== null;
}

export async function* decodeAudio(clip: LocalClip, from: number): AsyncGenerator<AudioChunk> {
  const track = await playableTrack(clip);
  if (!track) return;
  const { origin } = clip.info;
  if (!track.samples) {
    const packets = track.packets(from + origin, Infinity);
    for await (const { time, sampleRate, planes } of decodePackets(track, packets, () => {}))
      if (planes[0].length > 0) yield { time: time - origin, sampleRate, channels: planes };
    return;
  }
  const mustConvert = mustConvertToCopy(track.codec);
  for await (const { whole, first, last, time } of track.samples(from + origin, Infinity)) {
    const channels = planesOf(whole, mustConvert).map((plane) => plane.subarray(first, last));
    const chunk = { time: time - origin, sampleRate: whole.sampleRate, channels };
    whole.close();
    yield chunk;
  }
}
