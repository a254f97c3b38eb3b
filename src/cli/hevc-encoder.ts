// The system's ffmpeg as an HEVC encoder. It gets planes on a pipe, and never a name that the user gave.
import { execFile } from 'node:child_process';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { InputError } from '../errors.js';
import type { HevcSettings } from '../export/host.js';
import { chromaSampleLocTypeOf, cicpOf } from '../media/cicp.js';
import { runFfmpeg, type FfmpegRun } from './ffmpeg.js';
import { writeTo } from './outputs.js';
import { findFfmpeg } from './programs.js';
import { remove, temporaryIn } from './temporaries.js';

const CRF = { best: 12, high: 17, medium: 22, small: 27 };
const KEY_SECONDS = 2;

export async function hasHevcEncoder(ffmpeg: string): Promise<boolean> {
  const asking = promisify(execFile)(ffmpeg, ['-hide_banner', '-h', 'encoder=libx265']);
  return asking.then(({ stdout }) => stdout.includes('yuv420p10le')).catch(() => false);
}

export async function requireHevcEncoder(): Promise<string> {
  const advice =
    'Install one (apt install ffmpeg, brew install ffmpeg, winget install ffmpeg), set NITSHIFT_FFMPEG, or use --encoder builtin.';
  const ffmpeg = findFfmpeg();
  if (!ffmpeg) throw new InputError(`--encoder ffmpeg needs ffmpeg, and none was found. ${advice}`);
  if (!(await hasHevcEncoder(ffmpeg)))
    throw new InputError(`--encoder ffmpeg needs an ffmpeg with 10-bit libx265, and ${ffmpeg} has none. ${advice}`);
  return ffmpeg;
}

function argumentsFor(
  { width, height, frameRate, pixelAspect, target, quality, bitrate }: HevcSettings,
  output: string,
): string[] {
  const { primaries, transfer, matrix } = cicpOf(target);
  const range = target.range === 'full' ? 'pc' : 'tv';
  const siting = chromaSampleLocTypeOf(target.siting);
  const keyInterval = Math.max(Math.floor((KEY_SECONDS * frameRate[0]) / frameRate[1]), 1);
  // The input is described just as the output is, so that ffmpeg finds nothing to convert.
  const colour = ['-color_primaries', primaries, '-color_trc', transfer, '-colorspace', matrix, '-color_range', range];
  return [
    [
      '-f',
      'rawvideo',
      '-pixel_format',
      'yuv420p10le',
      '-video_size',
      `${width}x${height}`,
      '-framerate',
      frameRate.join('/'),
      ...colour,
      '-i',
      'pipe:0',
    ],
    [
      '-vf',
      `setsar=${pixelAspect.join('/')}:65535`,
      '-c:v',
      'libx265',
      '-profile:v',
      'main10',
      ...(bitrate ? ['-b:v', bitrate] : ['-crf', CRF[quality]]),
      ...colour,
    ],
    [
      '-x265-params',
      `log-level=error:info=0:chromaloc=${siting}:open-gop=0:keyint=${keyInterval}`,
      '-tag:v',
      'hvc1',
      '-f',
      'mp4',
      `file:${resolve(output)}`,
    ],
  ]
    .flat()
    .map(String);
}

export class HevcEncoder {
  readonly path: string;
  private readonly run: FfmpegRun;

  constructor(ffmpeg: string, settings: HevcSettings, folder: string) {
    this.path = temporaryIn(folder);
    this.run = runFfmpeg(ffmpeg, argumentsFor(settings, this.path));
  }

  private async checkEnded(): Promise<void> {
    const cause = await this.run.ended;
    if (cause !== null) throw new InputError(`ffmpeg could not encode HEVC (${cause}). Try --encoder builtin.`);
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
    remove(this.path);
  }
}
