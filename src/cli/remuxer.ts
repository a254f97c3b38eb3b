// The system's ffmpeg as a remuxer: it takes tracks that we cannot read out of the input, each into a temporary file.
import { open, type FileHandle } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { RemuxRequest, RemuxedTrack } from '../export/host.js';
import { runFfmpeg, type FfmpegRun } from './ffmpeg.js';
import { cannot } from './file-errors.js';
import { writeAll } from './outputs.js';
import { remove, temporaryIn } from './temporaries.js';

/** A name is only ever a file's: never an option, a protocol, or a playlist that leads elsewhere. */
function inputArguments({ format, from }: RemuxRequest, path: string) {
  const seek = from === null ? [] : ['-seek_timestamp', 1, '-noaccurate_seek', '-ss', from.toFixed(6)];
  return ['-nostdin', '-copyts', '-protocol_whitelist', 'file', '-f', format, ...seek, '-i', `file:${resolve(path)}`];
}

function outputArguments(
  { format, until, ahead }: RemuxRequest,
  { kind, number, id, codec, container }: RemuxedTrack,
  path: string,
) {
  // Matroska's tracks have no ids in ffmpeg.
  const track = format === 'matroska' ? `0:${kind[0]}:${number - 1}` : `0:i:${id}`;
  return [
    ['-map', track, '-c', codec, '-map_metadata', -1, '-map_chapters', -1],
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
    this.temporaries.push(temporaryIn(this.folder));
    return this.temporaries.at(-1)!;
  }

  /** What is written here is read in place of the input. */
  async write(position: number, bytes: Uint8Array): Promise<void> {
    const path = this.extract?.path ?? this.temporary();
    this.extract ??= { path, handle: open(path, 'wx') };
    await this.extract.handle.then((handle) => writeAll(handle, bytes, position)).catch(cannot('write', path));
  }

  /** For each track, its file or why there is none. */
  async remux(request: RemuxRequest): Promise<({ path: string } | string)[]> {
    const paths = request.tracks.map(() => this.temporary());
    const outputs = request.tracks.flatMap((track, i) => outputArguments(request, track, paths[i]));
    this.run = runFfmpeg(this.ffmpeg, [...inputArguments(request, this.extract?.path ?? this.input), ...outputs]);
    const failure = await this.run.ended;
    if (failure === null) return paths.map((path) => ({ path }));
    if (paths.length === 1 || this.isDiscarded) return paths.map(() => failure);
    // One track must not cost the others.
    const results = [];
    for (const track of request.tracks)
      results.push(...(this.isDiscarded ? [failure] : await this.remux({ ...request, tracks: [track] })));
    return results;
  }

  async discard(): Promise<void> {
    this.isDiscarded = true;
    await this.run?.stop();
    await this.extract?.handle.then((handle) => handle.close()).catch(() => {});
    for (const path of this.temporaries) remove(path);
  }
}
