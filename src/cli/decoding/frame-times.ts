// Separates ffmpeg's `framecrc` output from its log. Both use standard error, because a shim such as Chocolatey's
// passes on only the three standard pipes.

/** A `framecrc` line is written at once, but can land inside a log message, which is written in pieces. */
const FRAME = /0, +-?\d+, +(-?\d+), +-?\d+, +\d+, 0x[0-9a-f]{8}.*\r?\n$/;
const HEADER = /#(software|(tb|media_type|codec_id|dimensions|sar|extradata) 0):.*\r?\n$/;

/** Takes a line with its newline. Returns the part that belongs to the log, and a frame's timestamp if it has one. */
export function splitLogLine(line: string): { log: string; time?: number } {
  const frame = FRAME.exec(line);
  return frame ? { log: line.slice(0, frame.index), time: Number(frame[1]) } : { log: line.replace(HEADER, '') };
}
