// The library's converter for WebCodecs frames.
import { isHdrTag } from './color/transfers.js';
import { describeTally } from './conversion/advice.js';
import { QuestionError, resolveConversion } from './conversion/conversion.js';
import { planFraming } from './conversion/framing.js';
import { OPTIONS, type Options } from './conversion/options.js';
import { EMPTY_TALLY, addTallies } from './conversion/tally.js';
import { correctedFor, tagsOfColorSpace, webColorSpace } from './conversion/web-colour.js';
import { InputError, UsageError, causeOf } from './errors.js';
import { Converter } from './gpu/converter.js';
import { checkedOptions, type ConversionOptions, type Warning } from './library.js';
import { recycle } from './picture/buffers.js';
import { packedBytes, type Picture, type PictureFormat } from './picture/picture.js';
import { formatOfVideoFrame, planesOfVideoFrame, videoFrameFormatOf } from './picture/video-frame.js';

export type TranscodeStreamOptions = Omit<ConversionOptions, 'from'> & {
  /** Needed where the frames are not tagged PQ or HLG. */
  readonly from?: ConversionOptions['from'];
  /** Hears once of each thing that is assumed, and at the end of what was clipped. */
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
  // A frame is made with its size as stored, and then gives it upright.
  const displayWidth = Math.round(width * pixelAspect);
  const displayHeight = height;
  const init = {
    format,
    codedWidth: width,
    codedHeight: height,
    displayWidth,
    displayHeight,
    colorSpace,
    rotation,
    flip,
  };
  try {
    return new VideoFrame(packedBytes(picture), {
      ...init,
      timestamp: source.timestamp,
      duration: source.duration ?? undefined,
    });
  } catch (error) {
    throw new InputError(
      'unsupported-in-browser',
      `This browser cannot create an ${format} frame (${causeOf(error)}). Use createTranscoder, or Chrome or Edge.`,
    );
  }
}

/** It closes each frame that it is given, and the reader closes each that it gives. Needs a browser. */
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
  const said = new Set<string>();
  const warn = (warning: Warning) => {
    if (said.has(warning.message)) return;
    said.add(warning.message);
    onNote?.(warning.message);
    onWarning?.(warning);
  };
  let tally = EMPTY_TALLY;
  let first: ReturnType<typeof conversionOf> | undefined;

  async function convert(frame: VideoFrame): Promise<VideoFrame> {
    const format = formatOfVideoFrame(frame);
    if (!format)
      throw new InputError(
        'inexact-decoder',
        `The frame has no Y'CbCr planes to read (${frame.format ?? 'its format is hidden'}). Decode it with hardwareAcceleration "prefer-software".`,
      );
    const own = conversionOf(frame, format, options);
    // An encoder follows, so the output stays as it began.
    const conversion = { ...own, target: (first ??= own).target };
    own.warnings.forEach(warn);
    const framing = planFraming({ ...format, rotation: 0, flip: false }, options);
    const source = await planesOfVideoFrame(frame, format);
    const converted = await converter.convert(source, { conversion, framing });
    tally = addTallies(tally, converted.tally);
    const made = frameOf(converted.picture, webColorSpace(conversion.target), frame);
    for (const { samples } of [source, converted.picture]) recycle(samples.buffer);
    return made;
  }

  const transformer = {
    async transform(frame: VideoFrame, controller: TransformStreamDefaultController<VideoFrame>) {
      let made: VideoFrame | undefined;
      try {
        controller.enqueue((made = await convert(frame)));
      } catch (error) {
        made?.close();
        converter.dispose();
        throw error;
      } finally {
        frame.close();
      }
    },
    flush() {
      converter.dispose();
      if (first) describeTally(tally, first, { audience: 'page' }).forEach(warn);
    },
    cancel: () => converter.dispose(),
  };
  return new TransformStream(transformer);
}
