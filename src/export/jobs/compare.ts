import { alignPictures, conversionBetween, type Reference } from '../../conversion/comparison.js';
import { QuestionError, resolveConversion } from '../../conversion/conversion.js';
import { OPTIONS, flagOf, type Options } from '../../conversion/options.js';
import { mapsLight } from '../../conversion/pipeline.js';
import { InputError, warning, withPrefix, type Diagnostic } from '../../errors.js';
import { DELTA_E_STEPS } from '../../gpu/prelude.js';
import { factsAt, releaseFrame, shownPictureOf, type ClipInfo } from '../../media/clip/clip.js';
import type { LocalClip } from '../../media/clip/local-clip.js';
import { openClip } from '../../media/clip/open-clip.js';
import { inSecondClip, paired } from '../../media/clip/pairing.js';
import type { ClipSource } from '../../media/io/source.js';
import { Histogram } from '../../picture/histogram.js';
import type { Picture } from '../../picture/picture.js';
import { plural } from '../../wording.js';
import type { JobConverter } from '../converting/job-converter.js';
import { warnOfReusedMetadata } from '../decoding/reused-metadata.js';
import { decodeExportRange, type Decoding, type ExactFrame } from '../decoding/exact-frames.js';
import { findExportRange } from '../decoding/listing.js';
import type { Comparison, Differences } from '../job.js';
import type { Total } from '../progress.js';
import type { JobReport } from '../report.js';

/** The output options describe how to read the second clip. */
const SECOND_CLIP_OPTIONS = { from: 'to', matrix: 'outMatrix', primaries: 'outPrimaries', range: 'outRange' } as const;

function checkReadable(info: ClipInfo, secondOptions: Options): void {
  try {
    resolveConversion(info, secondOptions);
  } catch (error) {
    if (!(error instanceof QuestionError)) return inSecondClip(info.name)(error);
    const name = SECOND_CLIP_OPTIONS[error.option];
    const message = `${info.name}: ${error.reason} Set it with ${flagOf(name)} (${OPTIONS[name].accepts}).`;
    throw new InputError(error.code, message);
  }
}

const inDeltaE = (bin: number) => bin / DELTA_E_STEPS;

class Totals {
  private readonly all = new Histogram();
  private worstFrame = { time: 0, mean: -1 };

  add(frame: Histogram, time: number): void {
    const { mean } = frame.spread(inDeltaE);
    if (mean > this.worstFrame.mean) this.worstFrame = { time, mean };
    this.all.addCounts(frame.counts);
  }

  get differences(): Differences {
    return { ...this.all.spread(inDeltaE), worstFrame: this.worstFrame };
  }
}

/** Tolerance for a frame count that is estimated from the duration. */
const ROUGH_FRAMES = 2;

function lengthWarnings(first: number, second: Total, compared: number): Diagnostic[] {
  const { frames, isExact } = second ?? { frames: compared, isExact: false };
  if (first === compared && Math.abs(frames - compared) <= (isExact ? 0 : ROUGH_FRAMES)) return [];
  const lengths = `The first clip has ${plural(first, 'frame')} in the range, and the second ${isExact ? '' : 'about '}${frames}.`;
  return [warning('length-differs', `${lengths} Only frames with matching times are compared.`)];
}

export async function compareClips(
  first: { readonly clip: LocalClip; readonly decoding: Decoding },
  source: ClipSource,
  options: Options,
  converter: JobConverter,
  report: JobReport,
): Promise<{ frames: number; comparison: Comparison }> {
  const warnSecond = (...warnings: Diagnostic[]) => report.warn(...warnings.map((one) => withPrefix(source.name, one)));
  const clip = await openClip(source, { decoder: options.decoder }, { warn: warnSecond }).catch(
    inSecondClip(source.name),
  );
  const a = first.clip.info;
  const b = clip.info;
  const secondOptions = Object.fromEntries(
    Object.entries(SECOND_CLIP_OPTIONS).map(([name, given]) => [name, options[given]]),
  );
  checkReadable(b, secondOptions);
  const { conversion, warnings } = conversionBetween(a, options, b, secondOptions);
  warnSecond(...b.warnings, ...warnings);
  await converter.checkFits(b);
  const exportRange = await findExportRange(clip, { end: (options.end ?? Infinity) - (options.start ?? 0) });
  const decoding = decodeExportRange(clip, source, exportRange, { warn: warnSecond, timed: report.timed });
  const second = warnOfReusedMetadata(decoding, conversion.secondSignal!, warnSecond);
  const references: Reference[] = mapsLight(conversion) ? ['light', 'formulas'] : ['light'];
  const totals = references.map(() => new Totals());

  // The second clip's first frame is aligned with the first frame of the range.
  const { total, frames } = first.decoding;
  const firstFrame: ExactFrame = (await frames.next()).value;
  async function* all() {
    yield firstFrame;
    yield* frames;
  }
  let seen = 0;
  let compared = 0;
  let size = { width: 0, height: 0 };
  for await (const frame of paired(all(), { name: b.name, frames: second.frames, start: firstFrame.time })) {
    const { partner } = frame;
    // If the second clip has a lower frame rate, each of its frames is compared only once.
    if (partner && frame.time - firstFrame.time - partner.time < frame.duration / 2) {
      const alignment = alignPictures(
        shownPictureOf(a, frame.picture, options),
        shownPictureOf(b, partner.picture, secondOptions),
        options,
      );
      report.warn(...alignment.warnings);
      const resolved = conversionBetween(factsAt(a, frame), options, factsAt(b, partner), secondOptions).conversion;
      const between = { ...resolved, sceneCurve: frame.sceneCurve };
      const pictures = [frame.picture, partner.picture as Picture];
      for (const [i, reference] of references.entries()) {
        const counts = await report.timed('convert', () => converter.compare(pictures, between, alignment, reference));
        totals[i].add(new Histogram().addCounts(counts), frame.time);
      }
      size = alignment.framing.size;
      compared++;
    }
    releaseFrame(frame);
    report.progress('comparing', ++seen, total);
  }
  if (compared === 0)
    throw new InputError('no-common-frames', 'The clips have no frames with matching times. Check --start and --end.');
  report.warn(...lengthWarnings(seen, second.total, compared));
  const [fromLight, fromFormulas = null] = totals.map(({ differences }) => differences);
  return { frames: compared, comparison: { conversion, size, fromLight, fromFormulas } };
}
