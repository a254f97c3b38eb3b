// The library's converter for WebCodecs frames.
import { isHdrTag } from './color/transfers.js';
import { describeTally } from './conversion/advice.js';
import { QuestionError, resolveConversion, type Conversion } from './conversion/conversion.js';
import { ignoredLightOptions } from './conversion/describe-light.js';
import { planFraming } from './conversion/framing.js';
import { OPTIONS, type Options } from './conversion/options.js';
import { EMPTY_TALLY, addTallies } from './conversion/tally.js';
import { correctedFor, tagsOfColorSpace, webColorSpace } from './conversion/web-colour.js';
import { InputError, UsageError, causeOf } from './errors.js';
import { Converter } from './gpu/converter.js';
import { checkedOptions, type ConversionOptions, type Warning } from './library.js';
import { withSceneCurve } from './light/sampling.js';
import { SceneFollower } from './light/scene.js';
import { recycle } from './picture/buffers.js';
import { packedBytes, type Picture, type PictureFormat } from './picture/picture.js';
import { formatOfVideoFrame, planesOfVideoFrame, videoFrameFormatOf } from './picture/video-frame.js';

export type TranscodeStreamOptions = Omit<ConversionOptions, 'from'> & {
  /** Needed where the frames are not tagged PQ or HLG. */
  readonly from?: ConversionOptions['from'];
  /** Called once for each assumption, and at the end for each kind of clipping. */
  readonly onNote?: (note: string) => void;
  /** The same, with a stable code. */
  readonly onWarning?: (warning: Warning) => void;
};

function conversionOf(frame: VideoFrame, format: PictureFormat, options: Options) {
  const tags = tagsOfColorSpace(frame.colorSpace);
  if (!options.from && !isHdrTag(tags.transfer))
    throw new UsageError(
      'missing-option',
      `The frame is not tagged PQ or HLG, so the from option is required. Expected ${OPTIONS.from.accepts}.`,
    );
  try {
    return resolveConversion({ ...format, tags, rotation: 0 }, { ...correctedFor(tags, options.from), ...options });
  } catch (error) {
    throw error instanceof QuestionError
      ? new UsageError(error.code, `${error.reason} Set it with the ${error.option} option.`)
      : error;
  }
}

function frameOf(picture: Picture, colorSpace: VideoColorSpaceInit, source: VideoFrame): VideoFrame {
  const { rotation = 0, flip = false } = source as { rotation?: number; flip?: boolean };
  const [across, down] =
    rotation % 180 ? [source.displayHeight, source.displayWidth] : [source.displayWidth, source.displayHeight];
  const pixelAspect = across / source.visibleRect!.width / (down / source.visibleRect!.height);
  const { width, height } = picture;
  const format = videoFrameFormatOf(picture);
  // The constructor takes the display size before rotation, whereas a frame reports it after rotation.
  const displaySize = { displayWidth: Math.round(width * pixelAspect), displayHeight: height };
  const timing = { timestamp: source.timestamp, duration: source.duration ?? undefined };
  const init = { format, codedWidth: width, codedHeight: height, colorSpace, rotation, flip };
  try {
    return new VideoFrame(packedBytes(picture), { ...init, ...displaySize, ...timing });
  } catch (error) {
    throw new InputError(
      'unsupported-in-browser',
      `This browser cannot create an ${format} frame (${causeOf(error)}). Use createTranscoder, or Chrome or Edge.`,
    );
  }
}

/** The stream closes its input frames. The reader must close the output frames. Needs a browser. */
export function createTranscodeStream({ onNote, onWarning, ...given }: TranscodeStreamOptions = {}): TransformStream<
  VideoFrame,
  VideoFrame
> {
  const options = checkedOptions(given);
  if (typeof VideoFrame === 'undefined')
    throw new UsageError('needs-browser', 'createTranscodeStream needs a browser with WebCodecs.');
  if (options.outDepth === 16)
    throw new UsageError(
      'incompatible-format',
      'A VideoFrame supports 8, 10 or 12 bits. Use one of those for outDepth.',
    );
  const converter = new Converter();
  const reported = new Set<string>();
  const warn = (warning: Warning) => {
    if (reported.has(warning.message)) return;
    reported.add(warning.message);
    onNote?.(warning.message);
    onWarning?.(warning);
  };
  const scenes = new SceneFollower();
  let tally = EMPTY_TALLY;
  let first: Conversion | undefined;

  async function convert(frame: VideoFrame): Promise<VideoFrame> {
    const format = formatOfVideoFrame(frame);
    if (!format)
      throw new InputError(
        'inexact-decoder',
        `The frame has no Y'CbCr planes to read (${frame.format ?? 'its format is hidden'}). Decode it with hardwareAcceleration "prefer-software".`,
      );
    const own = conversionOf(frame, format, options);
    // The output feeds an encoder, so it keeps the first frame's format.
    const conversion = { ...own, target: (first ??= own).target };
    [...own.warnings, ...ignoredLightOptions(conversion, options)].forEach(warn);
    const framing = planFraming({ ...format, rotation: 0, flip: false }, options);
    const source = await planesOfVideoFrame(frame, format);
    const adapted = withSceneCurve(conversion, source, scenes, frame.timestamp / 1e6);
    const converted = await converter.convert(source, { conversion: adapted, framing });
    tally = addTallies(tally, converted.tally);
    const output = frameOf(converted.picture, webColorSpace(conversion.target), frame);
    for (const { samples } of [source, converted.picture]) recycle(samples.buffer);
    return output;
  }

  const transformer = {
    async transform(frame: VideoFrame, controller: TransformStreamDefaultController<VideoFrame>) {
      let output: VideoFrame | undefined;
      try {
        controller.enqueue((output = await convert(frame)));
      } catch (error) {
        output?.close();
        converter.dispose();
        throw error;
      } finally {
        frame.close();
      }
    },
    flush() {
      converter.dispose();
      if (first) describeTally(tally, first, { audience: 'page', cannotMeasure: true }).forEach(warn);
    },
    cancel: () => converter.dispose(),
  };
  return new TransformStream(transformer);
}
