// Plans a comparison of two clips: the conversion between their signals, and their common pixel grid.
import { isPlainMatrix, plainMatrixOf } from '../color/signal.js';
import { isAbsolute } from '../color/transfers.js';
import { InputError, warning, type Diagnostic } from '../errors.js';
import { uprightSize, type Orientation } from '../picture/orientation.js';
import { isSameSize, type Size } from '../picture/picture.js';
import { formatSize } from '../wording.js';
import { resolveConversion, type Conversion, type SourceFacts } from './conversion.js';
import { cropToEven, planFraming, type Framing, type StoredPicture } from './framing.js';
import type { Options } from './options.js';

/** What the second clip is compared with: the first clip's light, or the first clip after conversion. */
export type Reference = 'light' | 'formulas';

/** A tone-mapped clip's metadata can state a peak this much above the peak that it was mapped to. */
const PEAK_SLACK = 1.05;

/** The conversion from the first clip to the second clip's signal, and the warnings about the second clip. */
export function conversionBetween(
  first: SourceFacts,
  options: Options,
  second: SourceFacts,
  secondOptions: Options,
): { conversion: Conversion; warnings: readonly Diagnostic[] } {
  const resolved = resolveConversion(second, { ...secondOptions, peak: options.peak });
  const { source: signal, sourcePeakNits, warnings } = resolved;
  const conversion = resolveConversion(first, { ...options, to: signal.transfer });
  const keptItsHighlights = isAbsolute(signal) && sourcePeakNits > PEAK_SLACK * conversion.peakNits;
  const range = isPlainMatrix(signal.matrix) ? signal.range : 'narrow';
  const target = { ...signal, matrix: plainMatrixOf(signal), range, depth: second.depth, chroma: second.chroma };
  const highlights = keptItsHighlights ? 'clip' : conversion.highlights;
  return { conversion: { ...conversion, target, secondSignal: signal, highlights }, warnings };
}

export interface ShownPicture extends StoredPicture {
  readonly pixelAspect: number;
}

export interface Alignment {
  /** The framing of the first clip. Both clips are compared at its size. */
  readonly framing: Framing;
  readonly orientations: { readonly first: Orientation; readonly second: Orientation };
  readonly warnings: readonly Diagnostic[];
}

/** Rounding a scaled picture's width and height to even numbers changes each by up to this much. */
const ROUNDING_PIXELS = 2;
const MAX_ASPECT_ERROR = 0.01;

function isSameAspect(a: Size, aAspect: number, b: Size, bAspect: number): boolean {
  const error = Math.abs(Math.log((a.width * aAspect) / a.height / ((b.width * bAspect) / b.height)));
  return error <= Math.max(MAX_ASPECT_ERROR, ROUNDING_PIXELS / Math.min(a.width, a.height, b.width, b.height));
}

const orientationOf = ({ rotation, flip }: Orientation): Orientation => ({ rotation, flip });

/** `crop` is the part of the first that the second shows. */
export function alignPictures(first: ShownPicture, second: ShownPicture, { crop }: Options): Alignment {
  const cropped = planFraming(first, { crop });
  const swapsAxes = (first.rotation + second.rotation) % 180 !== 0;
  const rotated = swapsAxes ? { width: second.height, height: second.width } : second;
  const matchesFirst = (size: Size, aspect: number) => isSameAspect(cropped.size, first.pixelAspect, size, aspect);
  const fitsUpright = matchesFirst(rotated, second.pixelAspect ** (swapsAxes ? -1 : 1));
  const lacksRotationTag = second.rotation === 0 && matchesFirst(second, second.pixelAspect);
  const upright = (size: Size) => formatSize(uprightSize(size, first));
  if (!fitsUpright && !lacksRotationTag) {
    const sizes = `${upright(cropped.size)} and ${formatSize(uprightSize(second, second))}`;
    throw new InputError(
      'aspect-mismatch',
      `The clips are ${sizes}, which have different aspect ratios. If the second is a crop of the first, use nitshift compare with --crop.`,
    );
  }
  const other = fitsUpright ? rotated : second;
  const { window } = isSameSize(cropToEven(cropped).size, other) ? cropToEven(cropped) : cropped;
  const size = { width: Math.min(window.width, other.width), height: Math.min(window.height, other.height) };
  const warnings: Diagnostic[] = [];
  if (!fitsUpright) {
    const message = 'The second clip has no rotation tag, so it is assumed to have the same orientation as the first.';
    warnings.push(warning('rotation-assumed', message));
  }
  if (!isSameSize(window, cropped.window)) {
    const message = 'The second clip is one column or row smaller than the first. That edge is not compared.';
    warnings.push(warning('size-differs', message));
  }
  if (!isSameSize(window, other)) {
    const message = `The clips are ${upright(window)} and ${upright(other)}. They are compared at ${upright(size)}, so the figures include any difference between scalers.`;
    warnings.push(warning('size-differs', message));
  }
  const orientations = { first: orientationOf(first), second: orientationOf(fitsUpright ? second : first) };
  return { framing: { window, size }, orientations, warnings };
}
