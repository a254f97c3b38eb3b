// Decodes with ffmpeg, and falls back to the built-in decoder on suspect data, because that one flags corrupt frames.
import { InputError, warning } from '../../errors.js';
import { SAME_TIME, releasePicture, type Frame, type FrameRequest, type ListedFrame } from '../../media/clip/clip.js';
import { SuspectDataError } from '../../media/decoders/decoder.js';
import type { FrameList } from '../../media/clip/local-clip.js';
import { formatTime } from '../../wording.js';
import type { Warn } from '../report.js';
import { framesIn } from './listing.js';

type Decode = (request: FrameRequest) => AsyncGenerator<Frame>;

/** Each fallback lasts this many times longer than the last, so that a failing ffmpeg is rarely restarted. */
const BACKOFF_FACTOR = 4;
/** Limits how far ahead the frame list is read. */
const MAX_FALLBACK_FRAMES = 2000;

/** `from` must be the time of a listed frame. */
export async function* decodeWithFallback(
  { from, until = Infinity }: FrameRequest,
  list: FrameList,
  system: Decode,
  builtin: Decode,
  warn: Warn,
): AsyncGenerator<Frame> {
  const listed = framesIn(list, { start: from, end: until });
  const nextListed = async () => (await listed.next()).value as ListedFrame | undefined;
  let hasWarned = false;
  for (let next = await nextListed(), min = 1; next; min = Math.min(min * BACKOFF_FACTOR, MAX_FALLBACK_FRAMES)) {
    try {
      for await (const frame of system({ from: next.time, key: next.key, until })) {
        if (!next || Math.abs(frame.time - next.time) > SAME_TIME) {
          releasePicture(frame.picture);
          break;
        }
        next = await nextListed();
        yield frame;
      }
    } catch (error) {
      // If the file itself is unreadable, the built-in decoder reports that too.
      if (!(error instanceof InputError)) throw error;
      if (next && !hasWarned && error instanceof SuspectDataError && error.message) {
        hasWarned = true;
        const message = `ffmpeg reported an error at or soon after ${formatTime(next.time)} (${error.message}), so the built-in decoder is used for that part. If the file is damaged, frames there may be corrupt.`;
        warn(warning('ffmpeg-decode-errors', message));
      }
    }
    if (!next) return;
    const first = next;
    for (let count = 0, { keyTime } = next; next && (count < min || next.keyTime === keyTime); count++) {
      keyTime = next.keyTime;
      next = await nextListed();
    }
    yield* builtin({ from: first.time, key: first.key, until: next?.time ?? until });
  }
}
