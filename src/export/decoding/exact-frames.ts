// The frames that a job works on. Each is exact, and those that never come are reported.
import { InputError, UsageError, inputError } from '../../errors.js';
import { SAME_TIME, gainsFromWorkers, isOpaque, numberFromTime, releasePicture } from '../../media/clip.js';
import type { Clip, Frame, FrameRequest, ListedFrame } from '../../media/clip.js';
import type { LocalClip } from '../../media/local-clip.js';
import { nothingDecoded } from '../../media/refusals.js';
import { RemoteClip } from '../../media/remote-clip.js';
import type { ClipSource } from '../../media/source.js';
import type { Picture } from '../../picture/picture.js';
import { label } from '../../wording.js';
import { checkNotEmpty, type Excerpt } from '../plan/excerpt.js';
import type { FramesPlan } from '../plan/frames.js';
import type { Total } from '../progress.js';
import { JobReport } from '../report.js';
import { Ledger } from './ledger.js';
import { framesAt, framesIn, numbered, type NumberedFrame } from './listing.js';
import { decodeInParallel, mostLanes } from './parallel-decode.js';
import { decodeQuickly } from './quick-decode.js';
import { decodeListed, everyNth, selectFromPipe, type SelectedFrame } from './selected-frames.js';

export type ExactFrame<T = Frame> = T & { readonly picture: Picture };

export interface Decoding<T = Frame> {
  readonly total: Total;
  /** Nothing is decoded until the first is asked for. */
  readonly frames: AsyncGenerator<ExactFrame<T>>;
}

type DecodingReport = Pick<JobReport, 'note' | 'timed'>;

/** Starting a decoder's worker costs about as much as decoding this many pixels. */
const PIXELS_WORTH_A_WORKER = 25e6;

/** A pipe has no ledger. */
async function* checked<T extends Frame>(
  frames: AsyncGenerator<T>,
  { info, live }: LocalClip,
  ledger: Ledger | null,
  report: DecodingReport,
): AsyncGenerator<ExactFrame<T>> {
  let count = 0;
  try {
    for (let next; !(next = await report.timed('decode', () => frames.next())).done; count++) {
      const frame = next.value;
      if (isOpaque(frame.picture)) {
        throw new InputError(
          'inexact-decoder',
          `This browser decodes ${label(info.codec)} only to ${frame.picture.givenAs}, so the result would not be exact. Use Chrome, Edge or the command line.`,
        );
      }
      ledger?.saw(frame);
      yield frame as ExactFrame<T>;
    }
  } finally {
    await frames.return(undefined);
  }
  if (count === 0) {
    const failure = live?.status?.().failure;
    if (failure) throw inputError(failure);
    throw ledger
      ? nothingDecoded(info, 'at the requested times')
      : new UsageError('no-such-frame', 'The input ended before the requested frames. Choose an earlier start.');
  }
  report.note(...(ledger?.report() ?? []));
}

/** With the list kept just ahead of the frames. */
async function* inOnePass(
  clip: Pick<Clip, 'frames'>,
  listed: AsyncGenerator<NumberedFrame>,
  until: number,
): AsyncGenerator<Frame> {
  let next = await listed.next();
  if (next.done) return;
  for await (const frame of clip.frames({ from: next.value.time, key: next.value.key, until })) {
    while (!next.done && next.value.time <= frame.time + SAME_TIME) next = await listed.next();
    yield frame;
  }
  while (!next.done) next = await listed.next();
}

async function* fromPipe(clip: Clip, { start, end }: Excerpt): AsyncGenerator<Frame> {
  for await (const frame of clip.frames({ from: start, until: end })) {
    if (frame.time >= start - SAME_TIME) yield frame;
    else releasePicture(frame.picture);
  }
}

/** The clip, by the fastest decoder that gives its own samples. */
function quickest(clip: LocalClip, { note }: DecodingReport, ours = clip.frames): Pick<Clip, 'frames'> {
  const { list, quickFrames } = clip;
  return list && quickFrames ? { frames: (request) => decodeQuickly(request, list, quickFrames, ours, note) } : clip;
}

/** `source` is the clip's, for workers to open again. */
export function decodeExcerpt(clip: LocalClip, source: ClipSource, excerpt: Excerpt, report: DecodingReport): Decoding {
  checkNotEmpty(excerpt);
  const { info, list } = clip;
  const { outline, end } = excerpt;
  if (!list || !outline) return { total: null, frames: checked(fromPipe(clip, excerpt), clip, null, report) };
  const ledger = new Ledger(info);
  const listed = ledger.expecting(numbered(framesIn(list, excerpt), info));
  const open = () => RemoteClip.open(source, { videoTrack: info.videoTrack, framesOnly: true });
  const inWorkers = (frames: AsyncIterable<ListedFrame>, until: number, count: number) => {
    const workers = Math.min(mostLanes(info), Math.ceil((count * info.width * info.height) / PIXELS_WORTH_A_WORKER));
    return decodeInParallel(open, info, frames, until, workers);
  };
  const stretchInWorkers = ({ from, until = Infinity }: FrameRequest) => {
    const count = numberFromTime(Math.min(until, outline.clipEnd) - from, info.frameRate) + 1;
    return inWorkers(framesIn(list, { start: from, end: until }), until, count);
  };
  const isOurs = gainsFromWorkers(info);
  const frames =
    isOurs && !clip.quickFrames
      ? inWorkers(listed, end, outline.total)
      : inOnePass(quickest(clip, report, isOurs ? stretchInWorkers : undefined), listed, end);
  return {
    total: { frames: outline.total, isExact: outline.isComplete },
    frames: checked(frames, clip, ledger, report),
  };
}

export function decodeSelection(
  clip: LocalClip,
  plan: FramesPlan,
  excerpt: Excerpt,
  report: DecodingReport,
): Decoding<SelectedFrame> {
  const { info, list } = clip;
  const { selection, total } = plan;
  if (!list || 'count' in selection || 'interval' in selection)
    return { total, frames: checked(selectFromPipe(clip, selection, excerpt), clip, null, report) };
  const ledger = new Ledger(info);
  const chosen = 'at' in selection ? framesAt(list, selection.at) : everyNth(framesIn(list, excerpt), selection.every);
  const frames = decodeListed(quickest(clip, report), ledger.expecting(numbered(chosen, info)));
  return { total, frames: checked(frames, clip, ledger, report) };
}
