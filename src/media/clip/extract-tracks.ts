// Extracts tracks that nitshift cannot read, for ffmpeg, with their timestamps moved to the video's timeline.
import { followerOf } from '../audio/follower.js';
import type { Extract } from '../containers/container.js';
import type { TrackInfo } from '../metadata/inventory.js';
import type { Reader } from '../video/reader.js';

export async function* extractTracks(
  extract: Extract,
  video: Reader,
  tracks: readonly TrackInfo[],
  from: number,
  until: number,
  ahead: number,
): ReturnType<Extract> {
  const start = await video.positionBefore(from);
  const end = await video.positionAfter(until);
  const clockOf = ({ kind }: TrackInfo) => {
    const follow = followerOf(video.clock, start);
    // Subtitles have long gaps, so their file position decides which period they belong to.
    return (time: number, position: number) =>
      ahead + (kind === 'audio' ? follow(time) : time + video.clock.offsetAt(position));
  };
  yield* extract(new Map(tracks.map((track) => [track.id!, clockOf(track)])), start, end);
}
