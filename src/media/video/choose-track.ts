// Which of a file's video tracks is read.
import { InputError, UsageError } from '../../errors.js';
import type { TrackChoice } from '../clip.js';
import type { Container, ContainerTrack, VideoStream } from '../containers/container.js';
import type { Programme } from '../inventory.js';
import { noSuchProgramme, noSuchTrack, noVideo } from '../refusals.js';
import { formatsOf } from './format.js';

/** Frames are counted this far into each track. */
const SAMPLE = { seconds: 4, frames: 240, bytes: 16e6 };
/** A track with less than this share of another's frames is its cover, thumbnails or stills. */
const LEAST_SHARE_OF_FRAMES = 1 / 4;

async function framesAtStart(stream: VideoStream): Promise<number> {
  formatsOf(stream.descriptions)(0);
  let [count, first] = [0, Infinity];
  for await (const { time } of stream.packets(stream.start, Math.max(stream.start, 0) + SAMPLE.bytes)) {
    first = Math.min(first, time);
    if (time > first + SAMPLE.seconds || ++count === SAMPLE.frames) break;
  }
  return count;
}

/** One that we can decode, that moves, that is marked default, and the largest. In a broadcast, HEVC is the likeliest to be HDR. */
async function mainOf(tracks: readonly ContainerTrack[], isBroadcast: boolean): Promise<ContainerTrack> {
  if (tracks.length === 1) return tracks[0];
  const counts: number[] = [];
  for (const track of tracks) {
    try {
      counts.push(await framesAtStart(track.video!()));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      counts.push(-1);
    }
  }
  const enough = Math.max(LEAST_SHARE_OF_FRAMES * Math.max(...counts), 2);
  const ranks = tracks.map(({ info: { codec, width = 0, height = 0, default: isDefault } }, i) =>
    [
      counts[i] >= 0,
      counts[i] > 0,
      counts[i] >= (isBroadcast ? 1 : enough),
      isBroadcast ? codec === 'hevc' : isDefault,
      width * height,
    ].map(Number),
  );
  const isBetter = (a: number[], b: number[]) => (a.map((value, i) => value - b[i]).find(Boolean) ?? 0) > 0;
  return tracks[ranks.reduce((best, rank, i) => (isBetter(rank, ranks[best]) ? i : best), 0)];
}

export async function chooseVideoTrack(
  { tracks, programmes }: Container,
  choice: TrackChoice,
): Promise<{ track: ContainerTrack; programme?: Programme }> {
  const videos = tracks.filter(({ video }) => video);
  const asked = programmes.find(({ number }) => number === choice.programme);
  if (choice.programme !== undefined && !asked)
    throw noSuchProgramme(
      choice.programme,
      programmes.map(({ number }) => number),
    );
  if (videos.length === 0) throw noVideo();
  if ((choice.videoTrack ?? 0) > videos.length) throw noSuchTrack(choice.videoTrack!, videos.length);
  const named = choice.videoTrack ? [videos[choice.videoTrack - 1]] : videos;
  const candidates = named.filter(({ info }) => asked?.tracks.includes(info.id!) ?? true);
  if (candidates.length === 0) {
    const what = choice.videoTrack ? `video track ${choice.videoTrack}` : 'video';
    throw new UsageError(
      `Programme ${choice.programme} has no ${what}. "nitshift probe" lists each track's programme.`,
    );
  }
  const track = await mainOf(candidates, programmes.length > 0);
  return { track, programme: asked ?? programmes.find((one) => one.tracks.includes(track.info.id!)) };
}
