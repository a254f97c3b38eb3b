// The frames that a job works on. Each is exact, and those that never come are reported.
import { InputError, UsageError } from '../../errors.js';
import { SAME_TIME, isOpaque, releasePicture, type Clip, type Frame } from '../../media/clip.js';
import { nothingDecoded } from '../../media/refusals.js';
import type { ClipSource } from '../../media/source.js';
import type { Picture } from '../../picture/picture.js';
import { label } from '../../wording.js';
import { poolSize } from '../../workers/pool-size.js';
import type { Selection } from '../job.js';
import { checkNotEmpty, type Excerpt, type FrameList } from '../plan/excerpt.js';
import { JobReport } from '../report.js';
import { Ledger } from './ledger.js';
import { decodeInParallel } from './parallel-decode.js';
import { decodeListed, selectFromPipe } from './selected-frames.js';

export type ExactFrame = Frame & { readonly picture: Picture };

export interface Decoding {
  /** Null for a pipe. */
  readonly total: number | null;
  /** Nothing is decoded until the first is asked for. */
  readonly frames: AsyncGenerator<ExactFrame>;
}

type DecodingReport = Pick<JobReport, 'note' | 'timed'>;

/** Starting a decoder's worker costs about as much as decoding this many pixels. */
const PIXELS_WORTH_A_WORKER = 25e6;

async function* checked(
  frames: AsyncGenerator<Frame>,
  codec: string,
  expected: FrameList | null,
  report: DecodingReport,
): AsyncGenerator<ExactFrame> {
  const ledger = expected && new Ledger(expected);
  let count = 0;
  try {
    for (let next; !(next = await report.timed('decode', () => frames.next())).done; count++) {
      const frame = next.value;
      if (isOpaque(frame.picture)) {
        throw new InputError(
          `This browser gives ${label(codec)} only as ${frame.picture.givenAs}, so the result would not be exact. Use Chrome, Edge or the command line.`,
        );
      }
      ledger?.saw(frame);
      yield frame as ExactFrame;
    }
  } finally {
    await frames.return(undefined);
  }
  if (count === 0) {
    throw expected
      ? nothingDecoded(codec, 'at the times that were asked for', expected.timeline.cutOff)
      : new UsageError('The input ended before the frames that were asked for.');
  }
  report.note(...(ledger?.report(codec) ?? []));
}

async function* everyFrame(clip: Clip, source: ClipSource, { start, end, list }: Excerpt): AsyncGenerator<Frame> {
  const { info } = clip;
  const from = list ? list.timeline.times[list.indices[0]] : start;
  const pixels = (list?.indices.length ?? 0) * info.width * info.height;
  const workers = Math.min(poolSize(), Math.ceil(pixels / PIXELS_WORTH_A_WORKER));
  // The browser's decoders have threads of their own, and Y4M and PNG are only read.
  const frames =
    list && (info.codec === 'hevc' || info.codec === 'prores')
      ? decodeInParallel(source, info, list.timeline, from, end, workers)
      : clip.frames({ from, until: end });
  for await (const frame of frames) {
    if (frame.time >= from - SAME_TIME) yield frame;
    else releasePicture(frame.picture);
  }
}

/** `source` is the clip's, for workers to open again. */
export function decodeExcerpt(clip: Clip, source: ClipSource, excerpt: Excerpt, report: DecodingReport): Decoding {
  checkNotEmpty(excerpt);
  const { list } = excerpt;
  const frames = everyFrame(clip, source, excerpt);
  return { total: list?.indices.length ?? null, frames: checked(frames, clip.info.codec, list, report) };
}

export function decodeSelection(clip: Clip, selection: Selection, selected: Excerpt, report: DecodingReport): Decoding {
  const { list } = selected;
  const frames = list ? decodeListed(clip, list) : selectFromPipe(clip, selection, selected);
  return { total: list?.indices.length ?? null, frames: checked(frames, clip.info.codec, list, report) };
}
