// How a second clip is set against a first: whose signal is whose, and how their pixels are brought onto one grid.
import { isPlainMatrix, plainMatrixOf } from '../color/signal.js';
import { isAbsolute } from '../color/transfers.js';
import { InputError, warning, type Diagnostic } from '../errors.js';
import { uprightSize, type Orientation } from '../picture/orientation.js';
import { isSameSize, type Size } from '../picture/picture.js';
import { formatSize } from '../wording.js';
import { resolveConversion, type Conversion, type SourceFacts } from './conversion.js';
import { evened, planFraming, type Framing, type StoredPicture } from './framing.js';
import type { Options } from './options.js';

/** What the second clip's light is held to: the first's, or what the formulas make of that in the second's signal. */
export type Reference = 'light' | 'formulas';

/** A clip that was rolled off can state a peak this far above the one that it was rolled off to. */
const PEAK_SLACK = 1.05;

/**
 * The conversion that would lead from the first clip to the second's signal, and what was assumed of the second. `reading`
 * corrects the second's tags.
 */
export function conversionBetween(
  first: SourceFacts,
  options: Options,
  second: SourceFacts,
  reading: Options,
): { conversion: Conversion; warnings: readonly Diagnostic[] } {
  const { source: signal, sourcePeakNits, warnings } = resolveConversion(second, { ...reading, peak: options.peak });
  const conversion = resolveConversion(first, { ...options, to: signal.transfer });
  const keptItsHighlights = isAbsolute(signal) && sourcePeakNits > PEAK_SLACK * conversion.peakNits;
  const range = isPlainMatrix(signal.matrix) ? signal.range : 'narrow';
  const target = { ...signal, matrix: plainMatrixOf(signal), range, depth: second.depth, chroma: second.chroma };
  return {
    conversion: {
      ...conversion,
      target,
      secondSignal: signal,
      highlights: keptItsHighlights ? 'clip' : conversion.highlights,
    },
    warnings,
  };
}

export interface ShownPicture extends StoredPicture {
  readonly pixelAspect: number;
}

export interface Alignment {
  /** Of the first. Its size is the common one. */
  readonly framing: Framing;
  readonly orientations: { readonly first: Orientation; readonly second: Orientation };
  readonly warnings: readonly Diagnostic[];
}

/** Rounding a shrunk picture's sides to even numbers moves each by up to this much. */
const ROUNDING_PIXELS = 2;
const MAX_SHAPE_MISFIT = 0.01;

function isSameShape(a: Size, aAspect: number, b: Size, bAspect: number): boolean {
  const misfit = Math.abs(Math.log((a.width * aAspect) / a.height / ((b.width * bAspect) / b.height)));
  return misfit <= Math.max(MAX_SHAPE_MISFIT, ROUNDING_PIXELS / Math.min(a.width, a.height, b.width, b.height));
}

const orientationOf = ({ rotation, flip }: Orientation): Orientation => ({ rotation, flip });

/** `crop` is the part of the first that the second shows. */
export function alignPictures(first: ShownPicture, second: ShownPicture, { crop }: Options): Alignment {
  const asked = planFraming(first, { crop });
  const isAcross = (first.rotation + second.rotation) % 180 !== 0;
  const turned = isAcross ? { width: second.height, height: second.width } : second;
  const fitsUpright = isSameShape(asked.size, first.pixelAspect, turned, second.pixelAspect ** (isAcross ? -1 : 1));
  const hasLostItsTag = second.rotation === 0 && isSameShape(asked.size, first.pixelAspect, second, second.pixelAspect);
  const upright = (size: Size) => formatSize(uprightSize(size, first));
  if (!fitsUpright && !hasLostItsTag) {
    const sizes = `${upright(asked.size)} and ${formatSize(uprightSize(second, second))}`;
    throw new InputError(
      'aspect-mismatch',
      `The clips are ${sizes}, which have different aspect ratios. If the second is a crop of the first, use nitshift compare with --crop.`,
    );
  }
  const other = fitsUpright ? turned : second;
  const { window } = isSameSize(evened(asked).size, other) ? evened(asked) : asked;
  const size = { width: Math.min(window.width, other.width), height: Math.min(window.height, other.height) };
  const warnings = [
    !fitsUpright &&
      warning(
        'rotation-assumed',
        'The second clip has no rotation tag, so it is assumed to have the same orientation as the first.',
      ),
    !isSameSize(window, asked.window) &&
      warning(
        'size-differs',
        'The second clip is one column or row smaller than the first. That edge is not compared.',
      ),
    !isSameSize(window, other) &&
      warning(
        'size-differs',
        `The clips are ${upright(window)} and ${upright(other)}. They are compared at ${upright(size)}, so the figures include any difference between scalers.`,
      ),
  ];
  return {
    framing: { window, size },
    orientations: { first: orientationOf(first), second: orientationOf(fitsUpright ? second : first) },
    warnings: warnings.filter((warn) => warn !== false),
  };
}
