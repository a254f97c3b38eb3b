// The system's ffmpeg as an encoder of HEVC or H.264. It gets planes on a pipe, and never a name that the user gave.
import { execFile } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { promisify } from 'node:util';
import { GOP_SECONDS } from '../codecs/gop.js';
import { InputError } from '../errors.js';
import type { SystemEncoding } from '../export/environment.js';
import type { SystemCodec } from '../export/job.js';
import { isLarge } from '../export/plan/encoder-choice.js';
import { FORMATS } from '../export/plan/formats.js';
import { h264Level } from '../export/plan/h264-levels.js';
import { chromaSampleLocTypeOf, cicpOf } from '../media/metadata/cicp.js';
import { outputOf, runFfmpeg, type FfmpegRun } from './ffmpeg.js';
import type { ByteSource } from './inputs.js';
import { writeTo } from './outputs.js';
import { findFfmpeg } from './programs.js';

const LIBRARIES = {
  hevc: {
    name: 'libx265',
    needed: '10-bit libx265',
    pixelFormat: 'yuv420p10le',
    crf: { best: 12, high: 17, medium: 22, small: 27 },
    otherwise: 'builtin',
  },
  h264: {
    name: 'libx264',
    needed: 'libx264',
    pixelFormat: 'yuv420p',
    crf: { best: 14, high: 19, medium: 23, small: 28 },
    otherwise: 'browser',
  },
};
/** These nearly halve the time again, for 0.3 dB on a phone's clip at 720p. */
const LIVE_X265 = ':min-cu-size=32:rd=1';
/** At 4K each frame that x264 looks ahead takes 20 MB, and it would look 40 ahead. */
const LARGE_X264 = ':rc-lookahead=8:sync-lookahead=0';
const LIVE = ['-preset', 'ultrafast', '-tune', 'zerolatency'];

export async function hasEncoder(ffmpeg: string, codec: SystemCodec): Promise<boolean> {
  const { name, pixelFormat } = LIBRARIES[codec];
  const asking = promisify(execFile)(ffmpeg, ['-hide_banner', '-h', `encoder=${name}`]);
  return asking.then(({ stdout }) => stdout.split(/\s/).includes(pixelFormat)).catch(() => false);
}

export async function requireEncoder(codec: SystemCodec): Promise<string> {
  const { needed, otherwise } = LIBRARIES[codec];
  const advice = `Install one (apt install ffmpeg, brew install ffmpeg, winget install ffmpeg), set NITSHIFT_FFMPEG, or use --encoder ${otherwise}.`;
  const ffmpeg = findFfmpeg();
  if (!ffmpeg) throw new InputError('ffmpeg-not-found', `--encoder ffmpeg needs ffmpeg, and none was found. ${advice}`);
  if (!(await hasEncoder(ffmpeg, codec)))
    throw new InputError(
      'encoder-unavailable',
      `--encoder ffmpeg needs an ffmpeg with ${needed}, which ${ffmpeg} does not have. ${advice}`,
    );
  return ffmpeg;
}

function ownArguments(encoding: SystemEncoding): (string | number)[] {
  const keyInterval = Math.max(Math.floor(GOP_SECONDS * encoding.framesPerSecond), 1);
  const shared = `chromaloc=${chromaSampleLocTypeOf(encoding.target.siting)}:open-gop=0:keyint=${keyInterval}`;
  if (encoding.codec === 'hevc')
    return [
      '-profile:v',
      'main10',
      '-x265-params',
      `log-level=error:info=0:${shared}${encoding.isLive ? LIVE_X265 : ''}`,
      '-tag:v',
      'hvc1',
    ];
  // x264 keeps within a level's bit rate only if it is told to.
  const { idc, maxBitrate, bufferBits } = h264Level(encoding);
  const level = ['-level:v', (idc / 10).toFixed(1), '-maxrate', maxBitrate, '-bufsize', bufferBits];
  const thrift = isLarge(encoding) && !encoding.isLive ? `${LARGE_X264}:threads=${availableParallelism()}` : '';
  return ['-profile:v', 'high', ...level, '-x264-params', shared + thrift];
}

function argumentsFor(encoding: SystemEncoding): (string | number)[] {
  const { width, height, frameRate, pixelAspect, target, quality, bitrate } = encoding;
  const { name, pixelFormat, crf } = LIBRARIES[encoding.codec];
  const { primaries, transfer, matrix } = cicpOf(target);
  const range = target.range === 'full' ? 'pc' : 'tv';
  // The input is described just as the output is, so that ffmpeg finds nothing to convert.
  const colour = ['-color_primaries', primaries, '-color_trc', transfer, '-colorspace', matrix, '-color_range', range];
  return [
    ['-f', 'rawvideo', '-pixel_format', pixelFormat, '-video_size', `${width}x${height}`],
    ['-framerate', frameRate.join('/'), ...colour, '-i', 'pipe:0'],
    ['-vf', `setsar=${pixelAspect.join('/')}:65535`, '-c:v', name, ...colour],
    bitrate ? ['-b:v', bitrate] : ['-crf', crf[quality]],
    ownArguments(encoding),
    encoding.isLive ? LIVE : [],
    [
      '-f',
      'mp4',
      '-movflags',
      'empty_moov+frag_every_frame+default_base_moof+skip_trailer',
      '-flush_packets',
      1,
      'pipe:1',
    ],
  ].flat();
}

export class SystemEncoder {
  readonly packets: ByteSource;
  private readonly run: FfmpegRun;

  constructor(
    ffmpeg: string,
    private readonly encoding: SystemEncoding,
  ) {
    this.run = runFfmpeg(ffmpeg, argumentsFor(encoding), 'pipe');
    this.packets = outputOf(this.run);
  }

  private async checkEnded(): Promise<void> {
    const cause = await this.run.ended;
    const { codec } = this.encoding;
    const way = `Try --encoder ${LIBRARIES[codec].otherwise}.`;
    if (cause !== null)
      throw new InputError('encoder-failed', `ffmpeg could not encode ${FORMATS[codec].name} (${cause}). ${way}`);
  }

  write(bytes: Uint8Array): Promise<void> {
    return writeTo(this.run.stdin, bytes).catch((error) => this.checkEnded().then(() => Promise.reject(error)));
  }

  finish(): Promise<void> {
    this.run.stdin.end();
    return this.checkEnded();
  }

  async discard(): Promise<void> {
    await this.run.stop();
  }
}
