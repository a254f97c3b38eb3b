// Chooses the demuxer and the video decoder: the built-in ones, unless they cannot read the file or ffmpeg is
// requested.
import { InputError } from '../../errors.js';
import { cached } from '../io/block-cache.js';
import type { TrackChoice } from './clip.js';
import {
  SINGLE_RECORDING,
  tracksOf,
  type Container,
  type ContainerTrack,
  type Cut,
  type Description,
} from '../containers/container.js';
import { readContainer } from '../containers/read-container.js';
import type { SystemDecoderApi } from '../system-decoder/api.js';
import { openSystemFrames } from '../system-decoder/system-frames.js';
import { systemVideo } from '../system-decoder/system-video.js';
import type { Programme } from '../metadata/inventory.js';
import { UnsupportedError, gainMapWarning, isCameraRaw, isGainMapJpeg } from '../checks/input-errors.js';
import type { Bytes } from '../io/source.js';
import { wrapTowards } from '../timeline/timeline.js';
import { chooseVideoTrack } from '../video/choose-track.js';
import { Reader } from '../video/reader.js';
import { decoderFor } from '../video/tracked-decoder.js';
import { openVideoTrack } from '../video/video-track.js';
import { canBrowserDecode, ownVideo, type Video } from '../video/video.js';

const HEAD_BYTES = 1 << 18;

export interface OpenedVideo {
  readonly container: Container;
  readonly chosen: ContainerTrack;
  readonly programme?: Programme;
  readonly video: Video;
  /** Absent if only ffmpeg can read the container. */
  readonly reader?: Reader;
  readonly hasDiscontinuities: boolean;
  /** The size of the file. */
  readonly bytes?: number;
}

const numberOf = (container: Container, chosen: ContainerTrack) => tracksOf(container, 'video').indexOf(chosen) + 1;

const needsSystemDecoder = ({ codec, codecId, encrypted }: Description) =>
  !codec && !encrypted && !isCameraRaw(codecId);

/** Corrects ffmpeg's timestamps: in MXF it includes hidden frames, and a wrapped MPEG-TS clock can start below 0. */
async function systemDecoderClock({ name }: Container, reader: Reader): Promise<((first: number) => Cut) | undefined> {
  if (name === 'mxf') return () => reader.stream.cuts[0];
  const ours = name === 'mpegts' ? await reader.seekPointIn(reader.stream.start, Infinity) : null;
  if (!ours) return undefined;
  return (start) => ({ start, end: Infinity, at: start + wrapTowards(ours.time, start) });
}

export async function openVideoIn(
  container: Container,
  choice: TrackChoice,
  systemDecoder?: SystemDecoderApi,
): Promise<OpenedVideo> {
  const { track: chosen, programme } = await chooseVideoTrack(container, choice, systemDecoder !== undefined);
  const reader = new Reader(chosen.video!(), container.maxPause);
  const { stream, timeline } = reader;
  const openWithSystemDecoder = async (api: SystemDecoderApi) => {
    const maxPause = container.mayBeJoined ? Math.min(container.maxPause, Number.MAX_VALUE) : null;
    const wanted = { container: container.name, number: numberOf(container, chosen), id: chosen.info.id, maxPause };
    return openSystemFrames(api, wanted, await systemDecoderClock(container, reader));
  };

  let video: Video;
  if (systemDecoder && stream.descriptions.some(needsSystemDecoder)) {
    const pictures = await openWithSystemDecoder(systemDecoder);
    timeline.discontinuities.push(...pictures.picture.discontinuities);
    video = systemVideo(pictures, stream);
  } else {
    const track = await openVideoTrack(reader);
    const needsBrowser = decoderFor(track.format.bitstream.codec) === 'browser' && typeof VideoDecoder !== 'undefined';
    const usesSystemDecoder =
      systemDecoder && (choice.decoder === 'ffmpeg' || (needsBrowser && !(await canBrowserDecode(track, false))));
    const pictures = usesSystemDecoder ? await openWithSystemDecoder(systemDecoder) : undefined;
    video = await ownVideo(track, container, choice, pictures);
  }
  return { container, chosen, programme, video, reader, hasDiscontinuities: timeline.isJoined };
}

/** Null if ffmpeg cannot read the file either. */
async function openWithSystemDemuxer(
  bytes: Bytes,
  choice: TrackChoice,
  systemDecoder: SystemDecoderApi,
): Promise<OpenedVideo | null> {
  const file = await systemDecoder.describe();
  if (!file) return null;
  const container: Container = {
    ...file,
    tracks: file.tracks.map((info) => ({ info })),
    warnings: isGainMapJpeg(await bytes.read(0, HEAD_BYTES)) ? [gainMapWarning('sdr')] : [],
    ...SINGLE_RECORDING,
    isCutOff: () => false,
  };
  const { track: chosen } = await chooseVideoTrack(container, choice, true);
  const wanted = { container: null, number: numberOf(container, chosen), id: chosen.info.id, maxPause: null };
  const pictures = await openSystemFrames(systemDecoder, wanted);
  const hasDiscontinuities = pictures.picture.discontinuities.some(({ isWrap }) => !isWrap);
  return { container, chosen, video: systemVideo(pictures), hasDiscontinuities };
}

export async function openVideo(bytes: Bytes, choice: TrackChoice, offered?: SystemDecoderApi): Promise<OpenedVideo> {
  const systemDecoder = choice.decoder === 'builtin' ? undefined : offered;
  try {
    const container = await readContainer(cached(bytes), choice.framesOnly && choice.videoTrack === 1);
    return await openVideoIn(container, choice, systemDecoder);
  } catch (error) {
    if (!(error instanceof UnsupportedError)) throw error;
    const opened = systemDecoder && (await openWithSystemDemuxer(bytes, choice, systemDecoder));
    if (opened) return opened;
    if (!error.what || (!systemDecoder && choice.decoder !== 'builtin')) throw error;
    const message = systemDecoder
      ? `${error.what} is not supported, and ffmpeg cannot read this file either. Export it again, as ProRes or HEVC.`
      : `${error.what} is not supported by --decoder builtin. Remove that option to decode it with ffmpeg.`;
    throw new InputError('unsupported-format', message);
  }
}
