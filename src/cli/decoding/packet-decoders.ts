// The command line's end of src/media/decoders/piped.ts. It only carries bytes to ffmpeg and back.
import { execFile } from 'node:child_process';
import { setImmediate } from 'node:timers/promises';
import { promisify } from 'node:util';
import { InputError } from '../../errors.js';
import type { DecoderQuestion } from '../../media/decoders/piped.js';
import type { ServedFile } from '../../media/source.js';
import { causeIn, outputOf, runFfmpeg, type FfmpegRun } from '../ffmpeg.js';
import type { ByteSource } from '../inputs.js';
import { findFfmpeg } from '../programs.js';
import type { Answerer } from '../server.js';
import { PIXEL_LIMIT } from './ffprobe.js';
import { hasFpsMode } from './decoding-run.js';

const argumentsFor = ({ threads, isStrict }: DecoderQuestion & { action: 'start' }) =>
  [
    // It must not wait to learn of the stream what we know already.
    ['-probesize', 32, '-analyzeduration', 0, '-fpsprobesize', 0, '-threads', threads, ...PIXEL_LIMIT],
    isStrict ? ['-err_detect', 'explode'] : [],
    // Otherwise a crop at the left may be made smaller, to keep rows aligned.
    ['-flags', 'unaligned'],
    ['-copyts', '-noautorotate', '-protocol_whitelist', 'pipe', '-f', 'matroska', '-i', 'pipe:0'],
    ['-max_error_rate', 1, '-fps_mode', 'passthrough', '-enc_time_base', '1/1000'],
    // The plus sign and -noautoscale forbid ffmpeg to convert or scale by itself.
    ['-pix_fmt', '+', '-noautoscale', '-c:v', 'rawvideo', '-allow_raw_vfw', 1, '-write_crc32', 0],
    ['-f', 'matroska', '-live', 1, '-cluster_size_limit', 0, '-flush_packets', 1, 'pipe:1'],
  ].flat();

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
  private readonly runs = new Map<string, FfmpegRun & { readonly isStrict: boolean }>();

  constructor(
    private readonly ffmpeg: string,
    private readonly note: (text: string) => void,
  ) {}

  /** A strict run answers with ffmpeg's complaint, if it has one. Another tells the user itself. */
  answerer(serve: (output: ByteSource) => ServedFile): Answerer {
    return async (question: DecoderQuestion, packet) => {
      if (question.action === 'start') {
        const started = runFfmpeg(this.ffmpeg, argumentsFor(question), 'pipe');
        const output = serve(outputOf(started));
        this.runs.set(output.url, { ...started, isStrict: question.isStrict });
        return output;
      }
      const [{ action, of }, run] = [question, this.runs.get(question.of)];
      if (!run) return;
      if (action === 'close') return void (this.runs.delete(of), await run.stop());
      // It is not waited for, so that a decoder that has stopped reading can be closed. If it has died, the check says why.
      if (packet) run.stdin.write(packet);
      if (action === 'end') run.stdin.end();
      // So that its log is read as far as its pictures have been.
      if (action === 'complaint') await setImmediate();
      const cause = action === 'check' && (await run.ended);
      if (run.isStrict) return cause || causeIn(run.log());
      if (cause) throw new InputError(`ffmpeg could not decode the stream (${cause}). Try --decoder builtin.`);
      if (run.log())
        this.note(`ffmpeg met damage in the stream (${causeIn(run.log())}). Frames may be spoilt from about here.`);
    };
  }

  async close(): Promise<void> {
    for (const run of this.runs.values()) await run.stop();
  }
}
