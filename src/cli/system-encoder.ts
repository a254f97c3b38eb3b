// Encodes HEVC or H.264 with the system's ffmpeg. It reads planes from a pipe, and never gets a user-supplied name.
import { execFile } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { promisify } from 'node:util';
import { GOP_SECONDS } from '../codecs/gop.js';
import { CAP } from '../codecs/hevc/levels.js';
import { InputError } from '../errors.js';
import type { SystemEncoding } from '../export/environment.js';
import type { SystemCodec } from '../export/job.js';
import { isLarge } from '../export/plan/encoder-choice.js';
import { FORMATS } from '../export/plan/formats.js';
import { h264Level } from '../export/plan/h264-levels.js';
import { declaredLevel } from '../export/plan/hevc-levels.js';
import { vbvOf, type Vbv } from '../export/plan/rates.js';
import { chromaSampleLocTypeOf, cicpOf } from '../media/metadata/cicp.js';
import { outputOf, runFfmpeg, type FfmpegArguments, type FfmpegRun } from './ffmpeg.js';
import type { ByteSource } from './inputs.js';
import { writeTo } from './outputs.js';
import { findFfmpeg } from './programs.js';

const LIBRARIES = {
  hevc: {
    name: 'libx265',
    needed: '10-bit libx265',
    pixelFormat: 'yuv420p10le',
    crf: { best: 12, high: 17, medium: 22, small: 27 },
    fallback: 'builtin',
  },
  h264: {
    name: 'libx264',
    needed: 'libx264',
    pixelFormat: 'yuv420p',
    crf: { best: 14, high: 19, medium: 23, small: 28 },
    fallback: 'browser',
  },
};
/** At 0, x264 is lossless, which the High profile does not allow. */
const MIN_CRF = 1;
/** These nearly halve the encoding time again, and cost 0.3 dB on a 720p phone clip. */
const LIVE_X265 = ':min-cu-size=32:rd=1';
/** At 4K, each frame of x264's lookahead takes 20 MB, and the default is 40 frames. */
const LARGE_X264 = ':rc-lookahead=8:sync-lookahead=0';
const LIVE = ['-preset', 'ultrafast', '-tune', 'zerolatency'];
/** That preset makes x264 write Constrained Baseline, whose levels allow this share of High's bit rate. */
const BASELINE_SHARE = 0.8;

export async function hasEncoder(ffmpeg: string, codec: SystemCodec): Promise<boolean> {
  const { name, pixelFormat } = LIBRARIES[codec];
  const help = promisify(execFile)(ffmpeg, ['-hide_banner', '-h', `encoder=${name}`]);
  return help.then(({ stdout }) => stdout.split(/\s/).includes(pixelFormat)).catch(() => false);
}

export async function requireEncoder(codec: SystemCodec): Promise<string> {
  const { needed, fallback } = LIBRARIES[codec];
  const advice = `Install one (apt install ffmpeg, brew install ffmpeg, winget install ffmpeg), set NITSHIFT_FFMPEG, or use --encoder ${fallback}.`;
  const ffmpeg = findFfmpeg();
  if (!ffmpeg) throw new InputError('ffmpeg-not-found', `--encoder ffmpeg needs ffmpeg, and none was found. ${advice}`);
  if (await hasEncoder(ffmpeg, codec)) return ffmpeg;
  const problem = `--encoder ffmpeg needs an ffmpeg with ${needed}, which ${ffmpeg} does not have.`;
  throw new InputError('encoder-unavailable', `${problem} ${advice}`);
}

const kilobits = (bits: number) => Math.max(Math.floor(bits / 1000), 1);

const vbvParameters = (vbv: Vbv | null) =>
  vbv ? `:vbv-maxrate=${kilobits(vbv.rate)}:vbv-bufsize=${kilobits(vbv.buffer)}` : '';

function x265Limits(encoding: SystemEncoding): string {
  const level = declaredLevel(encoding);
  if (!level) return vbvParameters(vbvOf(encoding, null));
  const vbv = vbvOf(encoding, { rate: CAP.rate * level.bitsPerSecond, buffer: CAP.buffer * level.bitsPerSecond });
  return `:level-idc=${level.idc / 3}:high-tier=${Number(level.isHighTier)}${vbvParameters(vbv)}`;
}

function codecArguments(encoding: SystemEncoding): FfmpegArguments {
  const keyInterval = Math.max(Math.floor(GOP_SECONDS * encoding.framesPerSecond), 1);
  const shared = `chromaloc=${chromaSampleLocTypeOf(encoding.target.siting)}:open-gop=0:keyint=${keyInterval}`;
  if (encoding.codec === 'hevc') {
    const params = `log-level=error:info=0:${shared}${x265Limits(encoding)}${encoding.isLive ? LIVE_X265 : ''}`;
    return ['-profile:v', 'main10', '-x265-params', params, '-tag:v', 'hvc1'];
  }
  // x264 respects a level's bit rate only if the VBV limits are set.
  const { idc, maxBitrate, bufferBits } = h264Level(encoding);
  const share = encoding.isLive ? BASELINE_SHARE : 1;
  const vbv = vbvParameters(vbvOf(encoding, { rate: share * maxBitrate, buffer: share * bufferBits }));
  const lowMemory = isLarge(encoding) && !encoding.isLive ? `${LARGE_X264}:threads=${availableParallelism()}` : '';
  return ['-profile:v', 'high', '-level:v', (idc / 10).toFixed(1), '-x264-params', shared + vbv + lowMemory];
}

function argumentsFor(encoding: SystemEncoding): FfmpegArguments {
  const { width, height, frameRate, pixelAspect, target, quality, bitrate } = encoding;
  const { name, pixelFormat, crf } = LIBRARIES[encoding.codec];
  const { primaries, transfer, matrix } = cicpOf(target);
  const range = target.range === 'full' ? 'pc' : 'tv';
  // Tag the input and the output identically, so that ffmpeg converts nothing.
  const colour = ['-color_primaries', primaries, '-color_trc', transfer, '-colorspace', matrix, '-color_range', range];
  return [
    ['-f', 'rawvideo', '-pixel_format', pixelFormat, '-video_size', `${width}x${height}`],
    ['-framerate', frameRate.join('/'), ...colour, '-i', 'pipe:0'],
    ['-vf', `setsar=${pixelAspect.join('/')}:65535`, '-c:v', name, ...colour],
    bitrate ? ['-b:v', bitrate] : ['-crf', encoding.cap?.isTarget ? MIN_CRF : crf[quality]],
    codecArguments(encoding),
    encoding.isLive ? LIVE : [],
    ['-f', 'mp4', '-movflags', 'empty_moov+frag_every_frame+default_base_moof+skip_trailer'],
    ['-flush_packets', 1, 'pipe:1'],
  ].flat();
}

export class SystemEncoder {
  readonly packets: ByteSource;
  private readonly run: FfmpegRun;

  constructor(
    ffmpeg: string,
    private readonly encoding: SystemEncoding,
  ) {
    this.run = runFfmpeg(ffmpeg, argumentsFor(encoding));
    this.packets = outputOf(this.run);
  }

  private async checkEnded(): Promise<void> {
    const cause = await this.run.ended;
    const { codec } = this.encoding;
    const advice = `Try --encoder ${LIBRARIES[codec].fallback}.`;
    if (cause !== null)
      throw new InputError('encoder-failed', `ffmpeg could not encode ${FORMATS[codec].name} (${cause}). ${advice}`);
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
