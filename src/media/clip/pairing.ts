import { InputError, diagnosticOf, isNamed } from '../../errors.js';
import { copyOfFrame, releasePicture, type Frame } from './clip.js';

/** Names the second clip in its errors. */
export function inSecondClip(name: string): (error: unknown) => never {
  return (error) => {
    if (!isNamed(error, 'InputError')) throw error;
    throw new InputError(diagnosticOf(error).code, `In the second clip, ${name}: ${error.message}`);
  };
}

/**
 * Pairs each frame of the first clip with the frame of the second that is displayed at the same time. The second clip
 * begins at `start` on the first's timeline. Each partner is a copy, because a frame can be paired more than once.
 */
export async function* paired<T extends Frame>(
  firsts: AsyncGenerator<T>,
  { name, frames: seconds, start }: { name: string; frames: AsyncGenerator<Frame>; start: number },
): AsyncGenerator<T & Pick<Required<Frame>, 'partner'>> {
  let held: Frame | undefined;
  // Request the next frame early, so that both clips decode in parallel.
  let pending = seconds.next();
  const deferError = () => void pending.catch(() => {});
  deferError();
  try {
    for await (const frame of firsts) {
      // Half of the shorter frame allows for rounded timestamps.
      const timeIn = (other: Frame) => frame.time - start + Math.min(frame.duration, other.duration) / 2;
      for (
        let next;
        (!held || timeIn(held) >= held.time + held.duration) && !(next = await pending.catch(inSecondClip(name))).done;
      ) {
        if (held) releasePicture(held.picture);
        held = next.value;
        pending = seconds.next();
        deferError();
      }
      const isDisplayed = (other: Frame) => timeIn(other) >= other.time && timeIn(other) < other.time + other.duration;
      yield { ...frame, partner: held && isDisplayed(held) ? copyOfFrame(held) : null };
    }
  } finally {
    if (held) releasePicture(held.picture);
    await pending.then(
      (next) => next.done || releasePicture(next.value.picture),
      () => {},
    );
    await seconds.return(undefined);
  }
}
