// The library's two converters. Their types are independent of the internal ones.
import type { Transfer } from './color/transfers.js';
import type { Vec3 } from './color/vector.js';
import { describeTally } from './conversion/advice.js';
import { resolveWithoutClip } from './conversion/conversion.js';
import { ignoredLightOptions } from './conversion/describe-light.js';
import { planFraming } from './conversion/framing.js';
import { OPTIONS, parseOptions, type OptionNameFor, type Options } from './conversion/options.js';
import { followsScene, signalConverter } from './conversion/pipeline.js';
import { UsageError, warningFields } from './errors.js';
import { Converter } from './gpu/converter.js';
import { withSceneCurve } from './light/sampling.js';
import { SceneFollower } from './light/scene.js';
import { recycle } from './picture/buffers.js';
import { allocatePicture, fillPlane, packedBytes, planeSizes, planesOf, samplesIn } from './picture/picture.js';

/** The command line's options in camel case, with the same values and defaults. */
export type ConversionOptions = Pick<Options, Exclude<OptionNameFor<'library'>, 'sourcePeak'>> & {
  readonly from: Transfer;
  readonly sourcePeak?: number;
};

export interface PlanarFrame {
  readonly width: number;
  readonly height: number;
  /** 8 to 16. */
  readonly bitDepth: number;
  readonly chroma: '420' | '422' | '444';
  /** Y', Cb and Cr, row after row with no padding. Chroma sizes round up. */
  readonly planes: readonly (Uint8Array | Uint16Array)[];
  readonly interlaced?: boolean;
}

export interface Warning {
  readonly code: string;
  readonly message: string;
}

export interface Transcoded extends PlanarFrame {
  /** Messages about what was clipped. */
  readonly notes: readonly string[];
  /** The same, each with a stable code. */
  readonly warnings?: readonly Warning[];
}

export interface Transcoder {
  transcode(frame: PlanarFrame, options: ConversionOptions): Promise<Transcoded>;
  /** Frees the WebGL context. */
  dispose(): void;
}

export function checkedOptions(options: Partial<ConversionOptions>): Options {
  const checked = parseOptions(options);
  if (checked.preset)
    throw new UsageError(
      'invalid-option',
      'The preset option applies only when a file is written. Set the individual options instead.',
    );
  if (checked.sourcePeak === 'measure')
    throw new UsageError('invalid-option', 'sourcePeak must be a number here, because there is no clip to measure.');
  return checked;
}

function conversionFor(checked: Options, depth?: number, chroma?: PlanarFrame['chroma']) {
  if (!checked.from)
    throw new UsageError('missing-option', `The from option is required. Expected ${OPTIONS.from.accepts}.`);
  return resolveWithoutClip(checked, depth, chroma);
}

/** A float64 function from source R'G'B' to output R'G'B', where 0 is black and 1 is nominal peak. Runs anywhere. */
export function createSignalConverter(options: ConversionOptions): (rgb: Vec3) => Vec3 {
  const conversion = conversionFor(checkedOptions(options));
  if (followsScene(conversion))
    throw new UsageError(
      'invalid-option',
      'The adaptive curve needs a picture to measure. Use createTranscoder, or set sdrCurve to bt2446a or bt2390.',
    );
  return signalConverter(conversion);
}

function checkFrame({ width, height, bitDepth, chroma, planes }: PlanarFrame): void {
  if (
    ![width, height, bitDepth - 7, 17 - bitDepth].every((n) => Number.isInteger(n) && n > 0) ||
    !['420', '422', '444'].includes(chroma)
  ) {
    throw new UsageError(
      'invalid-argument',
      'A frame needs an integer width and height, a bitDepth of 8 to 16, and a chroma of "420", "422" or "444".',
    );
  }
  planeSizes({ width, height, chroma }).forEach((size, i) => {
    if (planes[i]?.length === size.width * size.height) return;
    throw new UsageError(
      'invalid-argument',
      `Plane ${i} has ${planes[i]?.length ?? 0} samples, and needs ${size.width}×${size.height}.`,
    );
  });
}

/** Runs the page's shaders on a separate WebGL2 context. Needs a browser: a page or a worker. */
export function createTranscoder(): Transcoder {
  if (typeof OffscreenCanvas === 'undefined')
    throw new UsageError('needs-browser', 'createTranscoder needs a browser. In Node, use createSignalConverter.');
  const converter = new Converter();
  let disposed = false;
  return {
    async transcode(frame, options) {
      if (disposed) throw new UsageError('disposed', 'This transcoder has been disposed of. Create another.');
      checkFrame(frame);
      const checked = checkedOptions(options);
      const conversion = conversionFor(checked, frame.bitDepth, frame.chroma);
      const source = allocatePicture({ ...frame, depth: frame.bitDepth, interlaced: Boolean(frame.interlaced) });
      const framing = planFraming({ ...source, rotation: 0, flip: false }, checked);
      planesOf(source).forEach((plane, i) => fillPlane(plane, frame.planes[i], plane.width));
      const adapted = withSceneCurve(conversion, source, new SceneFollower(), 0);
      const { picture, tally } = await converter.convert(source, { conversion: adapted, framing });
      recycle(source.samples.buffer);
      const { width, height, depth, chroma, interlaced } = picture;
      const packed = samplesIn(packedBytes(picture), depth);
      let end = 0;
      const planes = planeSizes(picture).map((size) => packed.subarray(end, (end += size.width * size.height)));
      const clipping = describeTally(tally, conversion, { audience: 'page', cannotMeasure: true });
      const warnings = [...ignoredLightOptions(conversion, checked), ...clipping];
      return { width, height, bitDepth: depth, chroma, interlaced, planes, ...warningFields(warnings) };
    },
    dispose() {
      disposed = true;
      converter.dispose();
    },
  };
}
