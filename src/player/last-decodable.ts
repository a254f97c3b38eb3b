import { releaseFrame, type Clip } from '../media/clip/clip.js';
import { NEAR_SECONDS } from './frame-supply.js';

/**
 * Bisects for a time shortly before the last frame that decodes, given that nothing does from `end` on.
 * Null if no frame decodes at all.
 */
export async function nearLastDecodable(clip: Pick<Clip, 'frames'>, end: number): Promise<number | null> {
  const hasFrameFrom = async (from: number) => {
    for await (const frame of clip.frames({ from })) {
      releaseFrame(frame);
      return true;
    }
    return false;
  };
  let start = 0;
  while (end - start > NEAR_SECONDS) {
    const middle = (start + end) / 2;
    if (await hasFrameFrom(middle)) start = middle;
    else end = middle;
  }
  return start > 0 || (await hasFrameFrom(0)) ? start : null;
}
