// Encodes through WebCodecs: VP9, and HEVC and H.264 where the browser has them.
import { EncodedPacket } from 'mediabunny';
import { copyOf } from '../../bytes/bytes.js';
import { isKeyDue } from '../../codecs/gop.js';
import { InputError, warning } from '../../errors.js';
import { recycle } from '../../picture/buffers.js';
import { intoPackedBytes } from '../../picture/picture.js';
import { webColorSpace } from '../../conversion/web-colour.js';
import { videoFrameFormatOf } from '../../picture/video-frame.js';
import { Condition } from '../../workers/condition.js';
import type { Timing } from '../plan/clock.js';
import { isLarge } from '../plan/encoder-choice.js';
import { FORMATS } from '../plan/formats.js';
import type { Warn } from '../report.js';
import type { Emit, Encoder } from './encoder.js';
import { QuantizerControl } from './quantizer-control.js';
import { RateControl } from './rate-control.js';
import { withShortFrames } from './short-frames.js';
import { frameSettings, quantizerScale, withCorrectTags, candidateConfigs, type WebEncoding } from './web-codecs.js';

/** The Matroska muxer buffers a whole GOP, which for lossless 4K would be hundreds of megabytes. */
const MAX_GOP_BYTES = 24e6;
const MAX_QUEUED_FRAMES = 2;
/** After this long without output, the encoder may need more input, so the limit on held frames is doubled. */
const TIMEOUT_MS = 3000;
/** A failure divides the bit rate by this, down to this many bits per pixel. Each key frame undoes one step. */
const RESTART_DIVISOR = 4;
const MIN_RESTART_BITS = 0.001;

const QUALITY_LOWERED = warning(
  'quality-lowered',
  "The browser's H.264 encoder failed on a noisy or very detailed part, so that part has a lower quality. HEVC does not have this problem.",
);

export async function supportedConfig(encoding: WebEncoding): Promise<VideoEncoderConfig | null> {
  if (typeof VideoEncoder === 'undefined') return null;
  const { width, height, framesPerSecond: framerate } = encoding;
  for (const candidate of candidateConfigs(encoding)) {
    const config = { ...candidate, width, height, framerate, latencyMode: 'quality' } as const;
    if ((await VideoEncoder.isConfigSupported(config).catch(() => null))?.supported) return config;
  }
  return null;
}

interface Submitted extends Timing {
  readonly quantizer: number;
  readonly keyFrame: boolean;
  /** Kept until it is coded, if the encoder may have to be restarted. */
  readonly frame?: VideoFrame;
}

/** `seconds` is the video's duration, or Infinity for a pipe. */
export async function createWebEncoder(
  encoding: WebEncoding,
  emit: Emit,
  { seconds, warn }: { seconds: number; warn: Warn } = { seconds: Infinity, warn() {} },
): Promise<Encoder> {
  const { codec, target, width, height, cap } = encoding;
  const hint = codec === 'hevc' ? 'Choose the built-in encoder.' : 'Export HEVC or ProRes instead.';
  const encoderError = (why: string) =>
    new InputError('encoder-failed', `The browser's ${FORMATS[codec].name} encoder ${why}. ${hint}`);
  const config = await supportedConfig(encoding);
  if (!config) throw encoderError(`does not support ${width}×${height} at ${target.depth} bits`);

  /** The frames in flight, by timestamp. */
  const submitted = new Map<number, Submitted>();
  const chunks: EncodedVideoChunk[] = [];
  let description: Uint8Array | undefined;
  let failure: Error | null = null;
  let bytesSinceKey = 0;
  const progress = new Condition();
  const start = (bitrate?: number) => {
    const started = new VideoEncoder({
      output(chunk, meta) {
        const given = meta?.decoderConfig?.description;
        description ??= given && copyOf(given);
        chunks.push(chunk);
        bytesSinceKey += chunk.byteLength;
        progress.notify();
      },
      error(error) {
        failure = encoderError(`failed (${error.message})`);
        progress.notify();
      },
    });
    started.ondequeue = progress.notify;
    started.configure({ ...config, bitrate });
    return started;
  };
  let encoder = start(config.bitrate);

  const scale = quantizerScale(encoding);
  const quantizers = cap && !config.bitrate ? new QuantizerControl(scale, cap, width * height) : null;
  const rateControl = codec === 'vp9' && encoding.bitrate ? new RateControl(encoding.bitrate, seconds) : null;
  const mayRestart = codec === 'h264';
  /** How many times the bit rate has been divided by `RESTART_DIVISOR`. */
  let lowered = 0;
  const loweredBitrate = () => Math.ceil(config.bitrate! / RESTART_DIVISOR ** lowered);
  let lastKey = -Infinity;

  /** Chromium's H.264 encoder fails on a frame that is too large for its buffer, as noise is at a high quality. */
  function restart(): void {
    if (!mayRestart || loweredBitrate() < MIN_RESTART_BITS * width * height * encoding.framesPerSecond) throw failure!;
    warn(QUALITY_LOWERED);
    lowered++;
    failure = null;
    encoder = start(loweredBitrate());
    for (const { frame, keyFrame } of submitted.values()) encoder.encode(frame!, { keyFrame });
  }

  async function drain(): Promise<void> {
    for (let chunk; (chunk = chunks.shift());) {
      const { time, duration, quantizer, frame } = submitted.get(chunk.timestamp)!;
      submitted.delete(chunk.timestamp);
      frame?.close();
      rateControl?.count(chunk.byteLength, duration);
      quantizers?.count(chunk, duration, quantizer);
      const { data, type } = EncodedPacket.fromEncodedChunk(chunk);
      const coded = withCorrectTags(encoding, { data, description }, type === 'key');
      const packet = new EncodedPacket(coded.data, type, time, duration);
      await emit(packet, { codec: config!.codec, description: coded.description });
    }
    if (failure) restart();
  }
  const format = videoFrameFormatOf(target);
  let timestamp = -1;
  // Chromium accepts five more frames than its queue size shows. With a software encoder, that only wastes memory.
  // A control loop also needs each frame's size soon.
  let maxHeld = codec.startsWith('vp9') && (isLarge(encoding) || quantizers) ? 1 : Infinity;
  const plain: Encoder = {
    async encode(picture, timing) {
      await drain();
      const keyFrame = isKeyDue(timing, lastKey) || bytesSinceKey > MAX_GOP_BYTES;
      const recovers = keyFrame && lowered > 0;
      if (recovers) lowered--;
      const bitrate = recovers ? loweredBitrate() : rateControl?.next();
      if (bitrate) encoder.configure({ ...config, bitrate });
      timestamp = Math.max(Math.round(timing.time * 1e6), timestamp + 1);
      const shape = { format, codedWidth: width, codedHeight: height, colorSpace: webColorSpace(target) };
      const bytes = intoPackedBytes(picture);
      const frame = new VideoFrame(bytes, {
        ...shape,
        // Saves a copy in browsers that support it.
        ...{ transfer: [bytes.buffer] },
        timestamp,
        duration: Math.round(timing.duration * 1e6),
      });
      recycle(bytes.buffer);
      if (keyFrame) {
        lastKey = timing.time;
        bytesSinceKey = 0;
      }
      const quantizer = quantizers?.next() ?? scale.base;
      submitted.set(timestamp, { ...timing, quantizer, keyFrame, frame: mayRestart ? frame : undefined });
      encoder.encode(frame, { ...frameSettings(quantizer), keyFrame });
      if (!mayRestart) frame.close();
      await progress.until(() => failure || encoder.encodeQueueSize <= MAX_QUEUED_FRAMES);
      while (!failure && submitted.size - chunks.length > maxHeld) if (!(await progress.wait(TIMEOUT_MS))) maxHeld *= 2;
    },
    async flush() {
      for (let flushed; flushed !== encoder;) {
        flushed = encoder;
        await encoder.flush().catch((error: Error) => (failure ??= encoderError(`failed (${error.message})`)));
        await drain();
      }
      encoder.close();
      if (submitted.size > 0) throw encoderError(`dropped ${submitted.size} frames`);
    },
  };
  return encoding.isLivePlaylist ? withShortFrames(plain, 1 / encoding.framesPerSecond) : plain;
}
