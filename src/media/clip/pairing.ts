// Two clips' frames in step.
import { InputError, diagnosticOf, isNamed } from '../../errors.js';
import { copyPicture } from '../../picture/picture.js';
import { isOpaque, releasePicture, type Frame } from './clip.js';

/** So that a fault in the second clip is not taken for the first's. */
export function inSecondClip(name: string): (error: unknown) => never {
  return (error) => {
    if (!isNamed(error, 'InputError')) throw error;
    throw new InputError(diagnosticOf(error).code, `In the second clip, ${name}: ${error.message}`);
  };
}

/**
 * Gives each of the first clip's frames the second's that shows with it. The second clip begins at `start` on the first's
 * clock. A partner is a copy, since one frame can serve several.
 */
export async function* paired<T extends Frame>(
  firsts: AsyncGenerator<T>,
  { name, frames: seconds, start }: { name: string; frames: AsyncGenerator<Frame>; start: number },
): AsyncGenerator<T & Pick<Required<Frame>, 'partner'>> {
  let held: Frame | undefined;
  // Both are decoded at once.
  let coming = seconds.next();
  const quietly = () => void coming.catch(() => {});
  quietly();
  try {
    for await (const frame of firsts) {
      // Half of the shorter frame allows for rounded times.
      const placeFor = (other: Frame) => frame.time - start + Math.min(frame.duration, other.duration) / 2;
      for (
        let next;
        (!held || placeFor(held) >= held.time + held.duration) && !(next = await coming.catch(inSecondClip(name))).done;
      ) {
        if (held) releasePicture(held.picture);
        held = next.value;
        coming = seconds.next();
        quietly();
      }
      if (!held || placeFor(held) < held.time || placeFor(held) >= held.time + held.duration) {
        yield { ...frame, partner: null };
        continue;
      }
      const { picture } = held;
      const copy = isOpaque(picture) ? { ...picture, video: picture.video.clone() } : copyPicture(picture);
      yield { ...frame, partner: { ...held, picture: copy } };
    }
  } finally {
    if (held) releasePicture(held.picture);
    await coming.then(
      (next) => next.done || releasePicture(next.value.picture),
      () => {},
    );
    await seconds.return(undefined);
  }
}
