import type { LocalClip } from '../clip/local-clip.js';
import { decodePackets, type Samples } from './decode-packets.js';
import { mustConvertToCopy, planesOf } from './planes.js';

async function playableTrack({ audioTracks }: LocalClip) {
  for (const { reader } of audioTracks) {
    const isUnsafe = reader && mustConvertToCopy(reader.codec) && reader.config.numberOfChannels > 2;
    if (!isUnsafe && (await reader?.described.canDecode())) return reader;
  }
  return null;
}

export const hasPlayableAudio = async (clip: LocalClip): Promise<boolean> => (await playableTrack(clip)) !== null;

/** Times are clip times. */
export async function* decodeAudio(clip: LocalClip, from: number): AsyncGenerator<Samples> {
  const track = await playableTrack(clip);
  if (!track) return;
  const { origin } = clip.info;
  if (!track.samples) {
    const packets = track.packets(from + origin, Infinity);
    for await (const { time, sampleRate, planes } of decodePackets(track, packets, () => {}))
      if (planes[0].length > 0) yield { time: time - origin, sampleRate, planes };
    return;
  }
  const mustConvert = mustConvertToCopy(track.codec);
  for await (const { whole, first, last, time } of track.samples(from + origin, Infinity)) {
    const planes = planesOf(whole, mustConvert).map((plane) => plane.subarray(first, last));
    const chunk = { time: time - origin, sampleRate: whole.sampleRate, planes };
    whole.close();
    yield chunk;
  }
}
