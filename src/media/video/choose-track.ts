import { InputError, UsageError } from '../../errors.js';
import { CODECS } from '../bitstream/bitstream.js';
import type { TrackChoice } from '../clip/clip.js';
import { tracksOf, type Container, type ContainerTrack, type VideoStream } from '../containers/container.js';
import type { Programme } from '../metadata/inventory.js';
import { noSuchProgramme, noSuchTrack, noVideo } from '../checks/input-errors.js';
import { formatsOf } from './format.js';

/** Limits for counting the frames at the start of each track. */
const SAMPLE = { seconds: 4, frames: 240, bytes: 16e6 };
/** A track with less than this share of another's frames is cover art, thumbnails or stills. */
const MIN_SHARE_OF_FRAMES = 1 / 4;

async function framesAtStart(stream: VideoStream, hasSystemDecoder: boolean): Promise<number> {
  const [{ codec, encrypted }] = stream.descriptions;
  if (codec || encrypted || !hasSystemDecoder) formatsOf(stream.descriptions)(0);
  let count = 0;
  let first = Infinity;
  for await (const { time } of stream.packets(stream.start, Math.max(stream.start, 0) + SAMPLE.bytes)) {
    first = Math.min(first, time);
    if (time > first + SAMPLE.seconds || ++count === SAMPLE.frames) break;
  }
  return count;
}

/**
 * Prefers, in order: readable, moving, built-in codec, default flag, largest. In a broadcast, HEVC replaces the default
 * flag, as the likeliest to be HDR.
 */
async function mainTrack(
  tracks: readonly ContainerTrack[],
  isBroadcast: boolean,
  hasSystemDecoder: boolean,
): Promise<ContainerTrack> {
  if (tracks.length === 1) return tracks[0];
  const counts: number[] = [];
  for (const track of tracks) {
    try {
      counts.push(track.video ? await framesAtStart(track.video(), hasSystemDecoder) : 0);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      counts.push(-1);
    }
  }
  const enough = Math.max(MIN_SHARE_OF_FRAMES * Math.max(...counts), 2);
  const ranks = tracks.map(({ info: { codec, width = 0, height = 0, default: isDefault } }, i) =>
    [
      counts[i] >= 0,
      counts[i] > 0,
      counts[i] >= (isBroadcast ? 1 : enough),
      CODECS.some((ours) => ours === codec),
      isBroadcast ? codec === 'hevc' : isDefault,
      width * height,
    ].map(Number),
  );
  const isBetter = (a: number[], b: number[]) => (a.map((value, i) => value - b[i]).find(Boolean) ?? 0) > 0;
  return tracks[ranks.reduce((best, rank, i) => (isBetter(rank, ranks[best]) ? i : best), 0)];
}

export type ChosenVideo = { readonly track: ContainerTrack; readonly programme?: Programme };

export async function chooseVideoTrack(
  container: Container,
  choice: TrackChoice,
  hasSystemDecoder = false,
): Promise<ChosenVideo> {
  const { programmes } = container;
  const videos = tracksOf(container, 'video');
  const requested = programmes.find(({ number }) => number === choice.programme);
  const numbers = programmes.map(({ number }) => number);
  if (choice.programme !== undefined && !requested) throw noSuchProgramme(choice.programme, numbers);
  if (videos.length === 0) throw noVideo();
  if (choice.videoTrack && choice.videoTrack > videos.length) throw noSuchTrack(choice.videoTrack, videos.length);
  const named = choice.videoTrack ? [videos[choice.videoTrack - 1]] : videos;
  const candidates = tracksOf(container, 'video', requested).filter((track) => named.includes(track));
  if (candidates.length === 0) {
    const what = choice.videoTrack ? `video track ${choice.videoTrack}` : 'video';
    const message = `Programme ${choice.programme} has no ${what}. "nitshift probe" lists each track's programme.`;
    throw new UsageError('no-such-track', message);
  }
  const track = await mainTrack(candidates, programmes.length > 0, hasSystemDecoder);
  return { track, programme: requested ?? programmes.find((one) => one.tracks.includes(track.info.id!)) };
}
