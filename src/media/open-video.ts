// Chooses who reads a file's container, and who decodes its picture: we do, unless we cannot or are asked not to.
import { InputError } from '../errors.js';
import { cached } from './block-cache.js';
import type { TrackChoice } from './clip.js';
import type { Container, ContainerTrack, Cut } from './containers/container.js';
import { TICKS_A_SECOND, WRAP_TICKS } from './containers/mpeg-ts/packets.js';
import { readContainer } from './containers/read-container.js';
import type { HostDecoder } from './hosted/host-decoder.js';
import { HostedPictures } from './hosted/hosted-pictures.js';
import { hostedVideo } from './hosted/hosted-video.js';
import type { Programme } from './inventory.js';
import { UnsupportedError, gainMapNote, isCameraRaw, isGainMapJpeg } from './refusals.js';
import type { Bytes } from './source.js';
import { chooseVideoTrack } from './video/choose-track.js';
import { Reader } from './video/reader.js';
import type { Timing } from './video/timing.js';
import { isDecodedByBrowser } from './video/tracked-decoder.js';
import { openVideoTrack } from './video/video-track.js';
import { canBrowserDecode, ownVideo, type Video } from './video/video.js';

const UNMEASURED = { duration: null, trimmed: false, indexed: false };
const WRAP_SECONDS = WRAP_TICKS / TICKS_A_SECOND;
const HEAD_BYTES = 1 << 18;

export interface OpenedVideo {
  readonly container: Container;
  readonly chosen: ContainerTrack;
  readonly programme?: Programme;
  readonly video: Video;
  /** Absent where only the host can read the container. */
  readonly reader?: Reader;
  readonly hasClockJumps: boolean;
}

const numberOf = ({ tracks }: Container, chosen: ContainerTrack) =>
  tracks.filter(({ info }) => info.kind === 'video').indexOf(chosen) + 1;

/** ffmpeg's times are ours, except that it shows all that an MXF file stores, and may count a wrapped clock from below 0. */
async function clockOfHost({ name }: Container, reader: Reader): Promise<((first: number) => Cut) | undefined> {
  if (name === 'mxf') return () => reader.stream.cuts[0];
  const ours = name === 'mpegts' ? await reader.landmarkIn(reader.stream.start, Infinity) : null;
  if (!ours) return undefined;
  return (start) => ({
    start,
    end: Infinity,
    at: start + WRAP_SECONDS * Math.round((ours.time - start) / WRAP_SECONDS),
  });
}

/** In a container that we have read. */
export async function openVideoIn(container: Container, choice: TrackChoice, host?: HostDecoder): Promise<OpenedVideo> {
  const { track: chosen, programme } = await chooseVideoTrack(container, choice, host !== undefined);
  const reader = new Reader(chosen.video!(), container.longestPause);
  const { stream, clock } = reader;
  const opened = (video: Video) => ({
    container,
    chosen,
    programme,
    video,
    reader,
    hasClockJumps: clock.jumps.length > 0,
  });
  const openHosted = async () => {
    const longestPause = container.mayBeJoined ? Math.min(container.longestPause, Number.MAX_VALUE) : null;
    const wanted = { container: container.name, number: numberOf(container, chosen), id: chosen.info.id, longestPause };
    return HostedPictures.open(host!, wanted, await clockOfHost(container, reader));
  };

  if (
    host &&
    stream.descriptions.some(({ codec, codecId, encrypted }) => !codec && !encrypted && !isCameraRaw(codecId))
  ) {
    const pictures = await openHosted();
    clock.jumps.push(...pictures.picture.jumps);
    return opened(hostedVideo(pictures, stream));
  }
  const track = await openVideoTrack(reader);
  const needsBrowser = isDecodedByBrowser(track.format.bitstream.codec) && typeof VideoDecoder !== 'undefined';
  const isHosted = host && (choice.decoder === 'ffmpeg' || (needsBrowser && !(await canBrowserDecode(track, false))));
  const measure = (timing: Timing) => (choice.framesOnly ? UNMEASURED : timing.measure(container.mayBeJoined));
  return opened(await ownVideo(track, measure, isHosted ? await openHosted() : undefined, choice));
}

/** Null if the host cannot read it either. */
async function inHostsContainer(bytes: Bytes, choice: TrackChoice, host: HostDecoder): Promise<OpenedVideo | null> {
  const file = await host.describe();
  if (!file) return null;
  const container: Container = {
    ...file,
    tracks: file.tracks.map((info) => ({ info })),
    programmes: [],
    notes: isGainMapJpeg(await bytes.read(0, HEAD_BYTES)) ? [gainMapNote('sdr')] : [],
    mayBeJoined: false,
    longestPause: Infinity,
    isCutOff: () => false,
  };
  const { track: chosen } = await chooseVideoTrack(container, choice, true);
  const wanted = { container: null, number: numberOf(container, chosen), id: chosen.info.id, longestPause: null };
  const pictures = await HostedPictures.open(host, wanted);
  return { container, chosen, video: hostedVideo(pictures), hasClockJumps: pictures.picture.jumps.length > 0 };
}

export async function openVideo(bytes: Bytes, choice: TrackChoice, offered?: HostDecoder): Promise<OpenedVideo> {
  const host = choice.decoder === 'builtin' ? undefined : offered;
  try {
    return await openVideoIn(await readContainer(cached(bytes)), choice, host);
  } catch (error) {
    if (error instanceof UnsupportedError && error.what && choice.decoder === 'builtin')
      throw new InputError(
        'unsupported-format',
        `${error.what} is not supported by --decoder builtin. Remove that option to decode it with ffmpeg.`,
      );
    const opened = host && error instanceof UnsupportedError && (await inHostsContainer(bytes, choice, host));
    if (opened) return opened;
    if (host && error instanceof UnsupportedError && error.what)
      throw new InputError(
        'unsupported-format',
        `${error.what} is not supported, and ffmpeg cannot read this file either. Export it again, as ProRes or HEVC.`,
      );
    throw error;
  }
}
