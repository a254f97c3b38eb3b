import type { LocalClip } from '../clip/local-clip.js';
import { decodeRuns, type Samples } from './decode-packets.js';
import { mustConvertToCopy } from './planes.js';

async function playableTrack({ audioTracks }: LocalClip) {
  for (const { reader } of audioTracks) {
    const isUnsafe = reader && mustConvertToCopy(reader.codec) && reader.config.numberOfChannels > 2;
    if (!isUnsafe && (await reader?.described.canDecode())) return reader;
  }
  return null;
}

export const hasPlayableAudio = async (clip: LocalClip): Promise<boolean> => (await playableTrack(clip)) !== null;

/** Times are clip times. The packets and their times are those of an export. */
export async function* decodeAudio(clip: LocalClip, from: number): AsyncGenerator<Samples> {
  const track = await playableTrack(clip);
  if (!track) return;
  const { origin } = clip.info;
  for await (const { time, sampleRate, planes } of decodeRuns(track.runs(from + origin, Infinity), () => {}))
    if (planes[0].length > 0) yield { time: time - origin, sampleRate, planes };
}
