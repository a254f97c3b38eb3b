// Decodes a job's frames. Every frame must be bit-exact, and missing frames are reported.
import { InputError, UsageError, inputError } from '../../errors.js';
import { SAME_TIME, gainsFromWorkers, isOpaque, numberFromTime, releasePicture } from '../../media/clip/clip.js';
import type { Frame, FrameRequest, ListedFrame } from '../../media/clip/clip.js';
import type { LocalClip } from '../../media/clip/local-clip.js';
import { nothingDecoded } from '../../media/checks/input-errors.js';
import { RemoteClip } from '../../media/clip/remote-clip.js';
import type { ClipSource } from '../../media/io/source.js';
import type { Picture } from '../../picture/picture.js';
import { label } from '../../wording.js';
import { checkNotEmpty, type ExportRange } from '../plan/export-range.js';
import type { FramesPlan } from '../plan/frames.js';
import type { Total } from '../progress.js';
import { JobReport } from '../report.js';
import { FrameAudit } from './frame-audit.js';
import { framesAt, framesIn, numbered, type NumberedFrame } from './listing.js';
import { decodeInParallel, maxWorkers } from './parallel-decode.js';
import { decodeWithFallback } from './fallback-decode.js';
import { decodeListed, everyNth, selectFromPipe, type SelectedFrame } from './selected-frames.js';
import type { Decoder, DecoderWrapper } from './wrapper.js';

export type ExactFrame<T = Frame> = T & { readonly picture: Picture };

export interface Decoding<T = Frame> {
  readonly total: Total;
  /** Lazy: decoding starts when the first frame is requested. */
  readonly frames: AsyncGenerator<ExactFrame<T>>;
}

type DecodingReport = Pick<JobReport, 'warn' | 'timed'>;

/** Starting a decode worker costs about as much as decoding this many pixels. */
const MIN_PIXELS_PER_WORKER = 25e6;

/** `audit` is null for a pipe, which has no frame list. */
async function* checked<T extends Frame>(
  frames: AsyncGenerator<T>,
  { info, live }: LocalClip,
  audit: FrameAudit | null,
  report: DecodingReport,
): AsyncGenerator<ExactFrame<T>> {
  let count = 0;
  try {
    for (let next; !(next = await report.timed('decode', () => frames.next())).done; count++) {
      const frame = next.value;
      if (isOpaque(frame.picture)) {
        const message = `This browser decodes ${label(info.codec)} only to ${frame.picture.givenAs}, so the result would not be exact. Use Chrome, Edge or the command line.`;
        throw new InputError('inexact-decoder', message);
      }
      audit?.received(frame);
      yield frame as ExactFrame<T>;
    }
  } finally {
    await frames.return(undefined);
  }
  if (count === 0) {
    const failure = live?.status?.().failure;
    if (failure) throw inputError(failure);
    throw audit
      ? nothingDecoded(info, 'at the requested times')
      : new UsageError('no-such-frame', 'The input ended before the requested frames. Choose an earlier start.');
  }
  report.warn(...(audit?.report() ?? []));
}

/** Decodes sequentially, and advances `listed` just ahead of the frames. */
async function* inOnePass(clip: Decoder, listed: AsyncGenerator<NumberedFrame>, until: number): AsyncGenerator<Frame> {
  let next = await listed.next();
  if (next.done) return;
  for await (const frame of clip.frames({ from: next.value.time, key: next.value.key, until })) {
    while (!next.done && next.value.time <= frame.time + SAME_TIME) next = await listed.next();
    yield frame;
  }
  while (!next.done) next = await listed.next();
}

async function* fromPipe(clip: Decoder, { start, end }: ExportRange): AsyncGenerator<Frame> {
  for await (const frame of clip.frames({ from: start, until: end })) {
    if (frame.time >= start - SAME_TIME) yield frame;
    else releasePicture(frame.picture);
  }
}

/** Uses ffmpeg where it gives the same samples faster. */
function fastestDecoder(clip: LocalClip, { warn }: DecodingReport, builtin: Decoder = clip): Decoder {
  const { list, systemFrames } = clip;
  return list && systemFrames
    ? { frames: (request) => decodeWithFallback(request, list, systemFrames, builtin.frames, warn) }
    : builtin;
}

export function decodeExportRange(
  clip: LocalClip,
  source: ClipSource,
  exportRange: ExportRange,
  report: DecodingReport,
  wrapper?: DecoderWrapper,
): Decoding {
  checkNotEmpty(exportRange);
  const { info, list } = clip;
  const { outline, end } = exportRange;
  const wrapped: DecoderWrapper = wrapper ?? ((decoder) => decoder);
  if (!list || !outline)
    return { total: null, frames: checked(fromPipe(wrapped(clip), exportRange), clip, null, report) };
  const audit = new FrameAudit(info);
  const listed = audit.expecting(numbered(framesIn(list, exportRange), info));
  const open = () => RemoteClip.open(source, { videoTrack: info.videoTrack, framesOnly: true });
  const inWorkers = (frames: AsyncIterable<ListedFrame>, until: number, count: number) => {
    const workers = Math.min(maxWorkers(info), Math.ceil((count * info.width * info.height) / MIN_PIXELS_PER_WORKER));
    return decodeInParallel(open, info, frames, until, workers);
  };
  const rangeInWorkers = ({ from, until = Infinity }: FrameRequest) => {
    const count = numberFromTime(Math.min(until, outline.clipEnd) - from, info.frameRate) + 1;
    return inWorkers(framesIn(list, { start: from, end: until }), until, count);
  };
  const usesWorkers = gainsFromWorkers(info);
  const builtin = usesWorkers ? { frames: rangeInWorkers } : clip;
  const frames =
    usesWorkers && !clip.systemFrames && !wrapper
      ? inWorkers(listed, end, outline.total)
      : inOnePass(wrapped(fastestDecoder(clip, report, builtin)), listed, end);
  return {
    total: { frames: outline.total, isExact: outline.isComplete },
    frames: checked(frames, clip, audit, report),
  };
}

export function decodeSelection(
  clip: LocalClip,
  plan: FramesPlan,
  exportRange: ExportRange,
  report: DecodingReport,
  wrapper: DecoderWrapper = (decoder) => decoder,
): Decoding<SelectedFrame> {
  const { info, list } = clip;
  const { selection, total } = plan;
  if (!list || 'count' in selection || 'interval' in selection)
    return {
      total,
      frames: checked(selectFromPipe({ ...wrapper(clip), info }, selection, exportRange), clip, null, report),
    };
  const audit = new FrameAudit(info);
  const chosen =
    'at' in selection ? framesAt(list, selection.at) : everyNth(framesIn(list, exportRange), selection.every);
  const frames = decodeListed(wrapper(fastestDecoder(clip, report)), audit.expecting(numbered(chosen, info)));
  return { total, frames: checked(frames, clip, audit, report) };
}
