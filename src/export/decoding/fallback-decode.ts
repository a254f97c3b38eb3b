// Frames by the host's decoder, and by ours wherever that one is in doubt. Ours knows which frames damage has reached.
import { InputError, warning } from '../../errors.js';
import { SAME_TIME, releasePicture, type Frame, type FrameRequest, type ListedFrame } from '../../media/clip/clip.js';
import { SuspectDataError } from '../../media/decoders/decoder.js';
import type { LocalClip } from '../../media/clip/local-clip.js';
import { formatTime } from '../../wording.js';
import type { Warn } from '../report.js';
import { framesIn } from './listing.js';

type Decode = (request: FrameRequest) => AsyncGenerator<Frame>;

/** Ours goes on so many times longer after each doubt, so that a host that always fails is seldom started. */
const BACKING_OFF = 4;
/** The list is read this far ahead. */
const MAX_FRAMES_BY_OURS = 2000;

/** `request` starts at a listed frame. */
export async function* decodeWithFallback(
  { from, until = Infinity }: FrameRequest,
  list: NonNullable<LocalClip['list']>,
  quick: Decode,
  ours: Decode,
  warn: Warn,
): AsyncGenerator<Frame> {
  const listed = framesIn(list, { start: from, end: until });
  const nextListed = async () => (await listed.next()).value as ListedFrame | undefined;
  let hasTold = false;
  for (let next = await nextListed(), min = 1; next; min = Math.min(min * BACKING_OFF, MAX_FRAMES_BY_OURS)) {
    try {
      for await (const frame of quick({ from: next.time, key: next.key, until })) {
        if (!next || Math.abs(frame.time - next.time) > SAME_TIME) {
          releasePicture(frame.picture);
          break;
        }
        next = await nextListed();
        yield frame;
      }
    } catch (error) {
      // If the file itself cannot be read, ours will say so too.
      if (!(error instanceof InputError)) throw error;
      if (next && !hasTold && error instanceof SuspectDataError && error.message) {
        hasTold = true;
        warn(
          warning(
            'ffmpeg-decode-errors',
            `ffmpeg reported an error at or soon after ${formatTime(next.time)} (${error.message}), so the built-in decoder is used for that part. If the file is damaged, frames there may be corrupt.`,
          ),
        );
      }
    }
    if (!next) return;
    const first = next;
    for (let count = 0, { keyTime } = next; next && (count < min || next.keyTime === keyTime); count++)
      [keyTime, next] = [next.keyTime, await nextListed()];
    yield* ours({ from: first.time, key: first.key, until: next?.time ?? until });
  }
}
