// Uses the system's ffmpeg to extract tracks that we cannot demux, each into a temporary file.
import { open, type FileHandle } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { RemuxRequest, RemuxedTrack } from '../export/environment.js';
import { inputArguments, runFfmpeg, seekArguments, type FfmpegArguments, type FfmpegRun } from './ffmpeg.js';
import { cannot } from './file-errors.js';
import { namedInput, type NamedInput } from './inputs.js';
import { writeAll } from './outputs.js';
import { remove, temporaryIn } from './temporaries.js';

function readingArguments({ format, from }: RemuxRequest, path: string) {
  // A transport stream has no header, and a track can start late.
  const probe = format === 'mpegts' ? ['-analyzeduration', '120M', '-probesize', '200M'] : [];
  return ['-nostdin', '-copyts', ...probe, ...seekArguments(from), ...inputArguments(format, path)];
}

/** `listing` is ffmpeg's log of a transport stream's tracks. */
function specifierOf({ format, hasOwnIds }: RemuxRequest, { kind, number, id }: RemuxedTrack, listing: string): string {
  if (hasOwnIds) return `0:${id}`;
  // ffmpeg exposes no track IDs for these formats.
  if (format === 'matroska' || format === 'mxf') return `0:${kind[0]}:${number - 1}`;
  // TrueHD shares its PID with an AC-3 core, which ffmpeg lists after it, even if there is none. Take the first.
  return new RegExp(`Stream #(0:\\d+)\\[0x${id!.toString(16)}\\]`).exec(listing)?.[1] ?? `0:i:${id}`;
}

function outputArguments({ until, ahead }: RemuxRequest, { codec, container }: RemuxedTrack, path: string) {
  return [
    ['-c', codec, '-map_metadata', -1, '-map_chapters', -1],
    // In microseconds, a pause of 36 minutes between two subtitles would overflow.
    container === 'mp4' && codec !== 'copy' ? ['-time_base', '1/1000'] : [],
    until === null ? [] : ['-to', until.toFixed(6)],
    ['-output_ts_offset', ahead.toFixed(6), '-f', container, '-y', `file:${resolve(path)}`],
  ].flat();
}

export class Remuxer {
  private readonly temporaries: string[] = [];
  private extract: { path: string; handle: Promise<FileHandle> } | undefined;
  private run: FfmpegRun | undefined;
  private isDiscarded = false;

  constructor(
    private readonly ffmpeg: string,
    private readonly input: string,
    private readonly folder: string,
  ) {}

  private temporary(): string {
    const path = temporaryIn(this.folder);
    this.temporaries.push(path);
    return path;
  }

  /** Writes to a temporary file, which ffmpeg then reads instead of the input. */
  async write(position: number, bytes: Uint8Array): Promise<void> {
    const path = this.extract?.path ?? this.temporary();
    this.extract ??= { path, handle: open(path, 'wx') };
    await this.extract.handle.then((handle) => writeAll(handle, bytes, position)).catch(cannot('write', path));
  }

  /** Resolves with the cause, if it failed. */
  private async start(args: FfmpegArguments): Promise<string | null> {
    if (this.isDiscarded) return 'it was stopped';
    this.run = runFfmpeg(this.ffmpeg, args);
    this.run.stdout.resume();
    return this.run.ended;
  }

  /** For each track, its file or the cause of its failure. */
  async remux(request: RemuxRequest): Promise<(NamedInput | string)[]> {
    const paths = request.tracks.map(() => this.temporary());
    const input = readingArguments(request, this.extract?.path ?? this.input);
    let listing = '';
    if (request.format === 'mpegts') {
      await this.start(['-loglevel', 'info', ...input]);
      listing = this.run?.log() ?? '';
    }
    const outputs = request.tracks.flatMap((track, i) => [
      ...['-map', specifierOf(request, track, listing)],
      ...outputArguments(request, track, paths[i]),
    ]);
    const failure = await this.start([...input, ...outputs]);
    if (failure === null) return Promise.all(paths.map(namedInput));
    if (paths.length === 1) return paths.map(() => failure);
    // Retry each track separately, so that one bad track does not lose the others.
    const results = [];
    for (const track of request.tracks) results.push(...(await this.remux({ ...request, tracks: [track] })));
    return results;
  }

  async discard(): Promise<void> {
    this.isDiscarded = true;
    await this.run?.stop();
    await this.extract?.handle.then((handle) => handle.close()).catch(() => {});
    for (const path of this.temporaries) remove(path);
  }
}
