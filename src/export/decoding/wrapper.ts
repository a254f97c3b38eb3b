import type { Clip } from '../../media/clip/clip.js';

export type Decoder = Pick<Clip, 'frames'>;

/** Adds something to each frame, for one pass through a clip. Requests must come in the order of their times. */
export type DecoderWrapper = (decoder: Decoder) => Decoder;
