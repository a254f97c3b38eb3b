// Decodes one file with the system's ffmpeg, which outputs the planes without any colour conversion.
import type { ErrorCode } from '../../codes.js';
import { InputError, type Diagnostic, type Warn } from '../../errors.js';
import { rawPictureBytes } from '../../media/containers/raw-pictures.js';
import type { SystemDecoderApi, SystemFileInfo } from '../../media/system-decoder/api.js';
import type { SystemTrackRequest, SystemVideoInfo } from '../../media/system-decoder/api.js';
import { MAX_TRACKS, checkCount, checkSize } from '../../media/checks/limits.js';
import { DEFAULT_FRAME_DURATION } from '../../media/metadata/frame-rate.js';
import { MAX_PAUSE_SECONDS } from '../../media/timeline/timeline.js';
import type { Options } from '../../conversion/options.js';
import { label } from '../../wording.js';
import { inputArguments, type FfmpegArguments } from '../ffmpeg.js';
import { bytesIn, type NamedInput } from '../inputs.js';
import { findFfmpeg, findFfprobe } from '../programs.js';
import { hasFpsMode } from './decoding-run.js';
import { describeFile, describeStream, isCroppedByContainer, isVideo } from './description.js';
import { cannotRead, fractionIn, probe, sniffDemuxer, type ProbedStream } from './ffprobe.js';
import { listFrames, listPackets, type ListedPacket } from './listing.js';
import { layoutFor } from './pixel-formats.js';
import { Records } from './records.js';
import { scanSideData } from './side-data.js';

/** ffmpeg's demuxer for each container that we parse ourselves. */
const DEMUXERS: Record<string, string> = {
  mp4: 'mov',
  mov: 'mov',
  mkv: 'matroska',
  webm: 'matroska',
  mpegts: 'mpegts',
  mxf: 'mxf',
};
/** Packets to probe after the first visible one, to cover its second field and any reordered frames. */
const PROBED_PACKETS = 20;

function streamFor(streams: readonly ProbedStream[], { container, number, id }: SystemTrackRequest) {
  if (container === null) return streams.find(({ index }) => index === id);
  const videos = streams.filter(({ codec_type: type }) => type === 'video');
  const hasIds = DEMUXERS[container] === 'mov' || container === 'mpegts';
  const byId = hasIds ? videos.find((stream) => Number(stream.id) === id) : undefined;
  return byId ?? videos.filter(isVideo)[number - 1];
}

async function firstFrame(ffprobe: string, streamArgs: FfmpegArguments, packets: readonly ListedPacket[]) {
  const start = Math.max(
    packets.findIndex(({ isKey }) => isKey),
    packets.findIndex(({ isHidden }) => !isHidden),
    0,
  );
  const isIntraOnly = packets.slice(0, PROBED_PACKETS).every(({ isKey }) => isKey);
  const interval = `%+#${start + (isIntraOnly ? 2 : PROBED_PACKETS)}`;
  return (await probe(ffprobe, ['-show_frames', '-read_intervals', interval, ...streamArgs])).frames?.at(0);
}

export class SystemDecoder {
  /** ffmpeg's demuxer, for a container that we cannot parse ourselves. */
  private demuxer: string | null = null;
  private records: Records | undefined;

  private constructor(
    private readonly ffmpeg: string,
    private readonly ffprobe: string,
    private readonly path: string,
    private readonly warn: Warn,
  ) {}

  /** Undefined if ffmpeg is unavailable, which is an error only with `--decoder ffmpeg`. */
  static for({ path }: NamedInput, { decoder }: Options, warn: Warn): SystemDecoder | undefined {
    if (path === null || decoder === 'builtin') return undefined;
    try {
      const ffmpeg = findFfmpeg();
      const ffprobe = ffmpeg && findFfprobe(ffmpeg);
      if (ffmpeg && ffprobe) return new SystemDecoder(ffmpeg, ffprobe, path, warn);
      throw new InputError(
        'ffmpeg-not-found',
        `--decoder ffmpeg needs ffmpeg and ffprobe, and ${ffmpeg ? 'ffprobe' : 'ffmpeg'} was not found. Install them (apt install ffmpeg, brew install ffmpeg, winget install ffmpeg), or set NITSHIFT_FFMPEG.`,
      );
    } catch (error) {
      if (decoder === 'ffmpeg') throw error;
    }
  }

  async describe(): Promise<SystemFileInfo | null> {
    const demuxer = (this.demuxer = await sniffDemuxer(this.ffprobe, this.path));
    if (!demuxer) return null;
    const input = inputArguments(demuxer, this.path);
    const file = await probe(this.ffprobe, ['-show_streams', '-show_format', '-show_chapters', ...input]);
    checkCount('tracks', file.streams?.length ?? 0, MAX_TRACKS);
    return describeFile(demuxer, file);
  }

  async open(track: SystemTrackRequest): Promise<{ picture: SystemVideoInfo; records: Records }> {
    const { ffmpeg, ffprobe } = this;
    const demuxer = track.container === null ? this.demuxer! : DEMUXERS[track.container];
    const input = inputArguments(demuxer, this.path);
    const file = await probe(ffprobe, ['-show_streams', '-show_library_versions', ...input]);
    const stream = streamFor(file.streams ?? [], track);
    if (!stream) throw cannotRead('it does not find that video track');
    if (stream.width && stream.height) checkSize({ width: stream.width, height: stream.height });
    if (!stream.codec_name) throw cannotRead('it does not know the video codec');

    const streamArgs = ['-select_streams', stream.index, ...input];
    const [ticks, timescale] = stream.time_base.split('/').map(Number);
    const tick = ticks / timescale;
    const maxPause = track.maxPause ?? (/^mpeg(ts)?$/.test(demuxer) ? MAX_PAUSE_SECONDS : null);
    // In a broadcast, the audio shows whether a gap in the video is a discontinuity.
    const packets = await listPackets(ffprobe, maxPause === MAX_PAUSE_SECONDS ? input : streamArgs, stream.index, tick);
    const frame = await firstFrame(ffprobe, streamArgs, packets);
    if (!frame?.pix_fmt) throw cannotRead(`it decoded no frame of this ${label(stream.codec_name)} video`);

    const layout = layoutFor(frame.pix_fmt, stream.codec_name, Number(stream.bits_per_raw_sample));
    const described = describeStream(stream, frame, layout);
    checkSize(described.sequence);
    const listing = listFrames(packets, {
      step: 1 / (fractionIn(stream.avg_frame_rate) || fractionIn(stream.r_frame_rate)) || DEFAULT_FRAME_DURATION,
      firstTime: tick * (frame.pts ?? frame.pkt_pts ?? NaN),
      maxPause,
      areTimesMisplaced: demuxer === 'mxf' && stream.codec_name === 'h264' && Boolean(stream.has_b_frames),
    });
    const { major = Infinity, minor = 0 } = file.library_versions?.find(({ name }) => name === 'libavcodec') ?? {};
    const recipe = {
      program: ffmpeg,
      input,
      streamIndex: stream.index,
      layout,
      firstTime: listing.times[0] ?? 0,
      isTimed: listing.isTimed,
      isCroppedByContainer: isCroppedByContainer(stream),
      hasFpsMode: hasFpsMode(major, minor),
    };
    // In other tracks, we read the side data from the packets.
    const isUnparsed = track.container === null || stream.codec_name === 'mpeg2video';
    const sideData = [...described.sideData, ...(isUnparsed ? await scanSideData(ffmpeg, input, stream) : [])];
    await this.close();
    this.records = new Records(recipe, listing, rawPictureBytes(described.sequence), this.warn);
    return { picture: { ...described, ...listing, timescale, sideData }, records: this.records };
  }

  async failure(): Promise<Diagnostic<ErrorCode>> {
    const message = 'ffmpeg stopped before the last frame. Try again.';
    return this.records?.failure ?? { code: 'ffmpeg-failed', message };
  }

  /** For a clip that is opened in Node instead of in the browser. */
  inProcess(): SystemDecoderApi {
    return {
      describe: () => this.describe(),
      open: (track) => this.open(track).then(({ picture, records }) => ({ picture, records: bytesIn(records) })),
      failure: () => this.failure(),
    };
  }

  async close(): Promise<void> {
    await this.records?.close();
  }
}
