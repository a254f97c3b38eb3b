// One ffmpeg process that decodes a track from a given time.
import { ReadableStream as NodeStream } from 'node:stream/web';
import { StreamReader } from '../../media/containers/stream-reader.js';
import { RawMatroska } from '../../media/system-decoder/raw-matroska.js';
import { runFfmpeg, seekArguments, type FfmpegRun } from '../ffmpeg.js';
import { PIXEL_LIMIT } from './ffprobe.js';
import type { Layout } from './pixel-formats.js';

/** The first frame's output timestamp. The offset keeps every timestamp positive. */
const FIRST_FRAME_SECONDS = 1000;

/** Takes libavcodec's version. `-fps_mode` was added in ffmpeg 5.1. */
export const hasFpsMode = (major: number, minor: number): boolean => major > 59 || (major === 59 && minor >= 37);

export interface Recipe {
  readonly program: string;
  readonly input: readonly string[];
  readonly streamIndex: number;
  readonly layout: Layout;
  readonly firstTime: number;
  /** If false, the frames' timestamps are replaced by a counter. */
  readonly isTimed: boolean;
  readonly isCroppedByContainer: boolean;
  readonly hasFpsMode: boolean;
}

export interface RawFrame {
  /** In file time, rounded to a millisecond. */
  readonly time: number;
  readonly bytes: Uint8Array;
}

function argumentsFor(recipe: Recipe, from: number | null): (string | number)[] {
  const { input, streamIndex, layout, firstTime, isTimed } = recipe;
  const filters = [
    // With equal ranges on both sides, this repacks samples without changing them.
    layout.isRepacked &&
      `scale=in_range=pc:out_range=pc:flags=accurate_rnd+bitexact+full_chroma_int,format=${layout.name}`,
    !isTimed && 'settb=1/1000,setpts=N',
  ].filter(Boolean);
  return [
    ['-nostdin', '-copyts', '-noautorotate', ...PIXEL_LIMIT],
    recipe.isCroppedByContainer ? ['-apply_cropping', 'codec'] : [],
    seekArguments(from),
    [...input, '-map', `0:${streamIndex}`, '-map_metadata', -1, '-map_chapters', -1],
    [recipe.hasFpsMode ? '-fps_mode' : '-vsync', 'passthrough', '-enc_time_base', '1/90000'],
    filters.length > 0 ? ['-vf', filters.join(',')] : [],
    // The plus sign and -noautoscale disable ffmpeg's automatic conversion and scaling.
    ['-pix_fmt', `+${layout.name}`, '-noautoscale', '-c:v', 'rawvideo', '-allow_raw_vfw', 1, '-write_crc32', 0],
    ['-output_ts_offset', (FIRST_FRAME_SECONDS - (isTimed ? firstTime : 0)).toFixed(6), '-f', 'matroska', 'pipe:1'],
  ].flat();
}

export class DecodingRun {
  readonly ffmpeg: FfmpegRun;
  private readonly output: RawMatroska;
  private scratch = new Uint8Array();

  /** A `from` of null starts at the beginning of the file. */
  constructor(
    private readonly recipe: Recipe,
    from: number | null,
  ) {
    this.ffmpeg = runFfmpeg(recipe.program, argumentsFor(recipe, from));
    // This reads only on demand. `Readable.toWeb` would read far ahead.
    const bytes = NodeStream.from(this.ffmpeg.stdout) as ReadableStream<Uint8Array>;
    this.output = new RawMatroska(new StreamReader(bytes));
  }

  /** Null at the end. The bytes are valid until the next call. */
  async next(): Promise<RawFrame | null> {
    const frame = await this.output.nextFrame();
    if (!frame) return null;
    if (this.scratch.length < frame.bytes) this.scratch = new Uint8Array(frame.bytes);
    const bytes = this.scratch.subarray(0, frame.bytes);
    if (!(await this.output.stream.fill(bytes))) return null;
    return { time: frame.milliseconds / 1000 - FIRST_FRAME_SECONDS + this.recipe.firstTime, bytes };
  }
}
