// Gives each interlaced frame the pictures before and after it, so decoding starts a frame early and ends a frame late.
import { copyPicture } from '../../picture/picture.js';
import { SAME_TIME, isOpaque, releasePicture, type Clip, type ClipInfo, type Frame } from './clip.js';

const copyOf = (frame?: Frame) => (!frame || isOpaque(frame.picture) ? undefined : copyPicture(frame.picture));

export const withNeighbours = ({ frameRate }: ClipInfo, decoder: Pick<Clip, 'frames'>): Pick<Clip, 'frames'> => ({
  async *frames({ from, until = Infinity }, signal): AsyncGenerator<Frame> {
    // The extra half allows for rounded timestamps.
    const step = (1.5 * frameRate[1]) / frameRate[0];
    const isWanted = ({ time, duration }: Frame) => time + duration > from + SAME_TIME && time < until - SAME_TIME;
    let before: ReturnType<typeof copyOf>;
    let held: Frame | undefined;
    function* advance(next?: Frame): Generator<Frame> {
      const [frame, previous] = [held, before];
      [held, before] = [next, copyOf(frame)];
      if (frame && isWanted(frame)) yield { ...frame, neighbours: { before: previous, after: copyOf(next) } };
      else for (const picture of [frame?.picture, previous]) if (picture) releasePicture(picture);
    }
    for await (const frame of decoder.frames({ from: Math.max(from - step, 0), until: until + step }, signal))
      yield* advance(frame);
    yield* advance();
  },
});
