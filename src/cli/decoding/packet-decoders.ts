// The command line's end of src/media/decoders/piped.ts. It only carries bytes to ffmpeg and back.
import { execFile } from 'node:child_process';
import { createInterface } from 'node:readline';
import { setImmediate } from 'node:timers/promises';
import { promisify } from 'node:util';
import { InputError, warning, type Warn } from '../../errors.js';
import type { DecoderAnswer, DecoderQuestion } from '../../media/decoders/piped.js';
import type { ServedFile } from '../../media/io/source.js';
import { causeIn, outputOf, runFfmpeg, type FfmpegRun } from '../ffmpeg.js';
import type { ByteSource } from '../inputs.js';
import { findFfmpeg } from '../programs.js';
import type { Answerer } from '../server.js';
import { PIXEL_LIMIT } from './ffprobe.js';
import { hasFpsMode } from './decoding-run.js';

// The plus sign and -noautoscale forbid ffmpeg to convert or scale by itself.
const UNTOUCHED = '-map 0:v -fps_mode passthrough -enc_time_base 1/1000 -pix_fmt + -noautoscale -c:v wrapped_avframe';

const argumentsFor = ({ width, height, threads, isStrict }: DecoderQuestion & { action: 'start' }) =>
  [
    // It must not wait to learn of the stream what we know already.
    ['-probesize', 32, '-analyzeduration', 0, '-fpsprobesize', 0, '-threads', threads, ...PIXEL_LIMIT],
    isStrict ? ['-err_detect', 'explode'] : [],
    // Otherwise a crop at the left may be made smaller, to keep rows aligned.
    ['-flags', 'unaligned'],
    ['-copyts', '-noautorotate', '-protocol_whitelist', 'pipe', '-f', 'matroska', '-i', 'pipe:0', '-max_error_rate', 1],
    [...UNTOUCHED.split(' '), '-f', 'framecrc', '-flush_packets', 1, 'pipe:3'],
    // Y4M cannot say that the size has changed. This crops nothing, and fails if it has.
    ['-vf', `crop=w='iw*eq(iw,${Number(width)})*eq(ih,${Number(height)})'`],
    [...UNTOUCHED.split(' '), '-strict', -1, '-f', 'yuv4mpegpipe', '-flush_packets', 1, 'pipe:1'],
  ].flat();

/** `framecrc` has a line for each picture, whose third figure is its time. */
async function* timesOf(lines: AsyncIterable<string>): AsyncGenerator<number, undefined> {
  for await (const line of lines) if (!line.startsWith('#')) yield Number(line.split(',')[2]);
}

interface Run extends FfmpegRun {
  readonly isStrict: boolean;
  readonly times: ReturnType<typeof timesOf>;
}

/** Null without an ffmpeg of 5.1 or later that decodes HEVC. */
export async function findPacketDecoder(): Promise<string | null> {
  try {
    const ffmpeg = findFfmpeg();
    const { stdout, stderr } = await promisify(execFile)(ffmpeg!, ['-h', 'decoder=hevc']);
    const [, major, minor] = /libavcodec +(\d+)\. *(\d+)/.exec(stdout + stderr)!.map(Number);
    return stdout.includes('Decoder hevc ') && hasFpsMode(major, minor) ? ffmpeg : null;
  } catch {
    return null;
  }
}

export class PacketDecoders {
  /** By the address of each one's output. */
  private readonly runs = new Map<string, Run>();

  constructor(
    private readonly ffmpeg: string,
    private readonly warn: Warn,
  ) {}

  answerer(serve: (output: ByteSource) => ServedFile): Answerer {
    return async (question: DecoderQuestion, packet) => {
      if (question.action === 'start') {
        const started = runFfmpeg(this.ffmpeg, argumentsFor(question), 'pipe', true);
        const output = serve(outputOf(started));
        const lines = createInterface({ input: started.secondOutput! })[Symbol.asyncIterator]();
        this.runs.set(output.url, { ...started, isStrict: question.isStrict, times: timesOf(lines) });
        return output;
      }
      const { action, of } = question;
      const run = this.runs.get(question.of);
      if (!run) return;
      if (action === 'close') return void (this.runs.delete(of), await run.stop());
      // It is not waited for, so that a decoder that has stopped reading can be closed. If it has died, the check says why.
      if (packet) run.stdin.write(packet);
      if (action === 'end') run.stdin.end();
      const milliseconds = action === 'time' ? (await run.times.next()).value : undefined;
      // So that its log is read as far as its pictures have been.
      if (action === 'time') await setImmediate();
      const cause = action === 'check' && (await run.ended);
      if (run.isStrict) return { milliseconds, complaint: cause || causeIn(run.log()) } satisfies DecoderAnswer;
      if (cause)
        throw new InputError('ffmpeg-failed', `ffmpeg could not decode the stream (${cause}). Try --decoder builtin.`);
      if (run.log())
        this.warn(
          warning(
            'ffmpeg-decode-errors',
            `ffmpeg reported errors in the stream (${causeIn(run.log())}). Frames near this point may be corrupt.`,
          ),
        );
      return { milliseconds } satisfies DecoderAnswer;
    };
  }

  async close(): Promise<void> {
    for (const run of this.runs.values()) await run.stop();
  }
}
