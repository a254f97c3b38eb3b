// A job opens a live playlist again, with its own clock. A start point tells it where the viewer is.
import { SAME_TIME, type LiveStatus, type StartPoint } from '../clip/clip.js';
import type { MediaPlaylist, Segment } from '../streams/playlist.js';

/** A paused view is far behind after this many segments, when a short playlist no longer lists its frame. */
const MAX_PAUSED_SEGMENTS = 3;
/** The list is sent with every status, so it is kept short, even if every frame is a key frame. */
const MAX_POINTS = 256;
const MIN_SPACING_SECONDS = 0.2;

export function addStartPoint(points: StartPoint[], point: StartPoint): void {
  if (point.time - (points.at(-1)?.time ?? -Infinity) < MIN_SPACING_SECONDS) return;
  if (points.push(point) > MAX_POINTS) points.shift();
}

/** The last point by the frame at `time`. For a view that is paused far behind, the newest. */
export function startPointFor(status: LiveStatus, time: number, isPaused: boolean): StartPoint | undefined {
  const { edge, burstSeconds, startPoints = [] } = status;
  if (isPaused && edge - time > MAX_PAUSED_SEGMENTS * burstSeconds) return startPoints.at(-1);
  return startPoints.findLast((point) => point.time <= time + SAME_TIME) ?? startPoints.at(0);
}

const secondsIn = (segments: readonly Segment[]) => segments.reduce((sum, { seconds }) => sum + seconds, 0);

/** The number of the segment to read first in each playlist. The first is the video's, and the others are audio. */
export function firstSegments([video, ...audio]: readonly MediaPlaylist[], start: StartPoint): (number | undefined)[] {
  // A cached copy, or one from a restarted encoder, may end before the start point.
  const first = Math.min(start.segment, video.segments.at(-1)?.number ?? Infinity);
  const wanted = video.segments.filter(({ number }) => number >= first);
  if (wanted.length === 0) return [];
  // Renditions need not be numbered alike, and their playlists can be a segment apart.
  const firstOfAudio = ({ segments, targetSeconds }: MediaPlaylist) => {
    let index = segments.length;
    for (let left = secondsIn(wanted) + targetSeconds; left > 0 && index > 0;) left -= segments[--index].seconds;
    const covering = segments.slice(index);
    return (covering.find(({ discontinuity }) => discontinuity === wanted[0].discontinuity) ?? covering.at(0))?.number;
  };
  return [first, ...audio.map(firstOfAudio)];
}
