// The Node side of src/media/decoders/piped.ts. It only relays bytes to and from ffmpeg.
import { execFile } from 'node:child_process';
import { PassThrough } from 'node:stream';
import { promisify } from 'node:util';
import { InputError, warning, type Warn } from '../../errors.js';
import type { DecoderResponse, DecoderRequest } from '../../media/decoders/piped.js';
import type { ServedFile } from '../../media/io/source.js';
import { causeIn, outputOf, runFfmpeg, type FfmpegRun } from '../ffmpeg.js';
import type { ByteSource } from '../inputs.js';
import { findFfmpeg } from '../programs.js';
import type { Answerer } from '../server.js';
import { PIXEL_LIMIT } from './ffprobe.js';
import { hasFpsMode } from './decoding-run.js';
import { splitLogLine } from './frame-times.js';

// `-pix_fmt +` and -noautoscale disable automatic conversion and scaling.
const PASSTHROUGH = '-map 0:v -fps_mode passthrough -enc_time_base 1/1000 -pix_fmt + -noautoscale -c:v wrapped_avframe';

const argumentsFor = ({ width, height, threads, isStrict }: DecoderRequest & { action: 'start' }) =>
  [
    // Skip probing, which would add latency. The stream's parameters are already known.
    ['-probesize', 32, '-analyzeduration', 0, '-fpsprobesize', 0, '-threads', threads, ...PIXEL_LIMIT],
    isStrict ? ['-err_detect', 'explode'] : [],
    // Otherwise ffmpeg may reduce a left crop to keep rows aligned.
    ['-flags', 'unaligned'],
    ['-copyts', '-noautorotate', '-protocol_whitelist', 'pipe', '-f', 'matroska', '-i', 'pipe:0', '-max_error_rate', 1],
    [...PASSTHROUGH.split(' '), '-f', 'framecrc', '-flush_packets', 1, 'pipe:2'],
    // Y4M cannot signal a size change. This filter crops nothing, but fails if the size changes.
    ['-vf', `crop=w='iw*eq(iw,${Number(width)})*eq(ih,${Number(height)})'`],
    [...PASSTHROUGH.split(' '), '-strict', -1, '-f', 'yuv4mpegpipe', '-flush_packets', 1, 'pipe:1'],
  ].flat();

interface Run extends FfmpegRun {
  readonly isStrict: boolean;
  /** Each frame's timestamp. */
  readonly times: AsyncIterator<number, undefined>;
}

function startRun(ffmpeg: string, request: DecoderRequest & { action: 'start' }): Run {
  const times = new PassThrough({ objectMode: true });
  const run = runFfmpeg(ffmpeg, argumentsFor(request), (line) => {
    const { log, time } = splitLogLine(line);
    if (time !== undefined) times.write(time);
    return log;
  });
  void run.ended.then(() => times.end());
  return { ...run, isStrict: request.isStrict, times: times[Symbol.asyncIterator]() };
}

/** Null without an ffmpeg of 5.1 or later that decodes HEVC. */
export async function findPacketDecoder(): Promise<string | null> {
  try {
    const ffmpeg = findFfmpeg();
    if (!ffmpeg) return null;
    const { stdout, stderr } = await promisify(execFile)(ffmpeg, ['-h', 'decoder=hevc']);
    const [, major = 0, minor = 0] = /libavcodec +(\d+)\. *(\d+)/.exec(stdout + stderr)?.map(Number) ?? [];
    return stdout.includes('Decoder hevc ') && hasFpsMode(major, minor) ? ffmpeg : null;
  } catch {
    return null;
  }
}

export class PacketDecoders {
  /** Keyed by the URL of the decoder's output. */
  private readonly runs = new Map<string, Run>();

  constructor(
    private readonly ffmpeg: string,
    private readonly warn: Warn,
  ) {}

  answerer(serve: (output: ByteSource) => ServedFile): Answerer {
    return async (question: DecoderRequest, packet) => {
      if (question.action === 'start') {
        const started = startRun(this.ffmpeg, question);
        const output = serve(outputOf(started));
        this.runs.set(output.url, started);
        return output;
      }
      const { action, of } = question;
      const run = this.runs.get(of);
      if (!run) return;
      if (action === 'close') {
        this.runs.delete(of);
        return void (await run.stop());
      }
      // Not awaited, so that a stalled decoder can still be closed. If it has exited, `check` reports why.
      if (packet) run.stdin.write(packet);
      if (action === 'end') run.stdin.end();
      const milliseconds = action === 'time' ? (await run.times.next()).value : undefined;
      const cause = action === 'check' && (await run.ended);
      if (run.isStrict) return { milliseconds, errorText: cause || causeIn(run.log()) } satisfies DecoderResponse;
      if (cause)
        throw new InputError('ffmpeg-failed', `ffmpeg could not decode the stream (${cause}). Try --decoder builtin.`);
      if (run.log()) {
        const message = `ffmpeg reported errors in the stream (${causeIn(run.log())}). Frames near this point may be corrupt.`;
        this.warn(warning('ffmpeg-decode-errors', message));
      }
      return { milliseconds } satisfies DecoderResponse;
    };
  }

  async close(): Promise<void> {
    for (const run of this.runs.values()) await run.stop();
  }
}
