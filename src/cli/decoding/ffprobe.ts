// Runs the system's ffprobe. The format is always given explicitly, and never guessed from the file name.
import { createReadStream } from 'node:fs';
import { json } from 'node:stream/consumers';
import { InputError } from '../../errors.js';
import { MAX_DIMENSION } from '../../media/checks/limits.js';
import { runFfmpeg, type FfmpegArguments } from '../ffmpeg.js';

/** Only demuxers that open no other file. This excludes playlists, concat lists and image sequences. */
const DEMUXERS = [
  'mov matroska mpegts mxf avi mpeg asf flv nut ogg ivf dv gxf lxf wtv rm gif apng',
  'h264 hevc vvc mpegvideo m4v vc1 obu av1 dnxhd mjpeg dirac apv',
  'jpeg_pipe tiff_pipe dpx_pipe j2k_pipe webp_pipe bmp_pipe jpegxl_pipe exr_pipe',
].flatMap((names) => names.split(' '));

const SNIFFED_BYTES = 16 << 20;

type SideData = { readonly side_data_type: string } & Partial<Record<string, string | number>>;
type Tags = Partial<Record<string, string>>;

export interface ProbedPicture {
  readonly width?: number;
  readonly height?: number;
  readonly pix_fmt?: string;
  readonly sample_aspect_ratio?: string;
  readonly color_range?: string;
  readonly color_space?: string;
  readonly color_transfer?: string;
  readonly color_primaries?: string;
  readonly chroma_location?: string;
  readonly side_data_list?: readonly SideData[];
  readonly tags?: Tags;
}

export interface ProbedStream extends ProbedPicture {
  readonly index: number;
  readonly id?: string;
  readonly codec_type?: string;
  readonly codec_name?: string;
  readonly time_base: string;
  readonly avg_frame_rate?: string;
  readonly r_frame_rate?: string;
  readonly has_b_frames?: number;
  readonly bits_per_raw_sample?: string;
  readonly channels?: number;
  readonly sample_rate?: string;
  readonly disposition?: Partial<Record<string, number>>;
}

export interface ProbedFrame extends ProbedPicture {
  readonly pts?: number;
  /** The name of `pts` before ffmpeg 5. */
  readonly pkt_pts?: number;
  readonly interlaced_frame?: number;
  readonly top_field_first?: number;
}

export interface ProbedFile {
  readonly streams?: readonly ProbedStream[];
  readonly frames?: readonly ProbedFrame[];
  readonly chapters?: readonly { readonly start_time: string; readonly end_time: string; readonly tags?: Tags }[];
  readonly format?: { readonly format_name: string; readonly tags?: Tags };
  readonly library_versions?: readonly { readonly name: string; readonly major: number; readonly minor: number }[];
}

/** Rejects oversized pictures before they are decoded, allowing for the padding that codecs add. */
export const PIXEL_LIMIT = ['-max_pixels', (MAX_DIMENSION + 64) ** 2];

/** On failure, resolves with the reason. The start of the file `feed` is piped to standard input. */
async function tryProbe(program: string, args: FfmpegArguments, feed?: string): Promise<ProbedFile | string> {
  const run = runFfmpeg(program, ['-of', 'json', ...PIXEL_LIMIT, ...args]);
  const head = feed === undefined ? null : createReadStream(feed, { end: SNIFFED_BYTES });
  head?.on('error', () => run.stdin.end()).pipe(run.stdin);
  const output = await json(run.stdout).catch(() => null);
  const cause = await run.ended;
  head?.destroy();
  return cause ?? (output as ProbedFile | null) ?? 'its output could not be parsed';
}

/** Detects the format from the file's first bytes only. Null if it is not in `DEMUXERS`. */
export async function sniffDemuxer(program: string, path: string): Promise<string | null> {
  const limits = ['-protocol_whitelist', 'pipe', '-format_whitelist', DEMUXERS.join(',')];
  const result = await tryProbe(program, [...limits, '-show_entries', 'format=format_name', '-i', 'pipe:0'], path);
  const names = typeof result === 'string' ? [] : (result.format?.format_name.split(',') ?? []);
  return names.find((name) => DEMUXERS.includes(name)) ?? null;
}

export const cannotRead = (cause: string): InputError =>
  new InputError(
    'ffmpeg-failed',
    `ffmpeg cannot read the file (${cause}). Try a newer ffmpeg, or export the clip again as ProRes or HEVC.`,
  );

export async function probe(program: string, args: FfmpegArguments): Promise<ProbedFile> {
  const result = await tryProbe(program, args);
  if (typeof result === 'string') throw cannotRead(result);
  return result;
}

/** Parses "30000/1001" or "4:3". NaN if the value is missing. */
export function fractionIn(text: string | number | undefined): number {
  const [top, bottom = 1] = String(text).split(/[/:]/).map(Number);
  return top / bottom;
}
