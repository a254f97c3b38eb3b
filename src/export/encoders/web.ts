// Encodes through WebCodecs: VP9, and HEVC and H.264 where the browser has them.
import { EncodedPacket } from 'mediabunny';
import { copyOf } from '../../bytes/bytes.js';
import { isKeyDue } from '../../codecs/gop.js';
import { InputError } from '../../errors.js';
import { recycle } from '../../picture/buffers.js';
import { intoPackedBytes } from '../../picture/picture.js';
import { webColorSpace } from '../../conversion/web-colour.js';
import { videoFrameFormatOf } from '../../picture/video-frame.js';
import { Condition } from '../../workers/condition.js';
import type { Timing } from '../plan/clock.js';
import { isLarge } from '../plan/encoder-choice.js';
import { FORMATS } from '../plan/formats.js';
import type { Emit, Encoder } from './encoder.js';
import { RateControl } from './rate-control.js';
import { withShortFrames } from './short-frames.js';
import { frameSettings, withCorrectTags, candidateConfigs, type WebEncoding } from './web-codecs.js';

/** The Matroska muxer buffers a whole GOP, which for lossless 4K would be hundreds of megabytes. */
const MAX_GOP_BYTES = 24e6;
const MAX_QUEUED_FRAMES = 2;
/** After this long without output, the encoder may need more input, so the limit on held frames is doubled. */
const TIMEOUT_MS = 3000;

export async function supportedConfig(encoding: WebEncoding): Promise<VideoEncoderConfig | null> {
  if (typeof VideoEncoder === 'undefined') return null;
  const { width, height, framesPerSecond: framerate } = encoding;
  for (const candidate of candidateConfigs(encoding)) {
    const config = { ...candidate, width, height, framerate, latencyMode: 'quality' } as const;
    if ((await VideoEncoder.isConfigSupported(config).catch(() => null))?.supported) return config;
  }
  return null;
}

export async function createWebEncoder(encoding: WebEncoding, emit: Emit, seconds = Infinity): Promise<Encoder> {
  const { codec, target, width, height } = encoding;
  const hint = codec === 'hevc' ? 'Choose the built-in encoder.' : 'Export HEVC or ProRes instead.';
  const encoderError = (why: string) =>
    new InputError('encoder-failed', `The browser's ${FORMATS[codec].name} encoder ${why}. ${hint}`);
  const config = await supportedConfig(encoding);
  if (!config) throw encoderError(`does not support ${width}×${height} at ${target.depth} bits`);

  const timings = new Map<number, Timing>();
  const chunks: EncodedVideoChunk[] = [];
  let description: Uint8Array | undefined;
  let failure: Error | null = null;
  let bytesSinceKey = 0;
  const progress = new Condition();
  const encoder = new VideoEncoder({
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
  encoder.ondequeue = progress.notify;
  encoder.configure(config);

  const rateControl = codec === 'vp9' && encoding.bitrate ? new RateControl(encoding.bitrate, seconds) : null;
  const drain = async () => {
    if (failure) throw failure;
    for (let chunk; (chunk = chunks.shift());) {
      const { time, duration } = timings.get(chunk.timestamp)!;
      timings.delete(chunk.timestamp);
      rateControl?.count(chunk.byteLength, duration);
      const { data, type } = EncodedPacket.fromEncodedChunk(chunk);
      const coded = withCorrectTags(encoding, { data, description }, type === 'key');
      const packet = new EncodedPacket(coded.data, type, time, duration);
      await emit(packet, { codec: config.codec, description: coded.description });
    }
  };
  const format = videoFrameFormatOf(target);
  let lastKey = -Infinity;
  let timestamp = -1;
  // Chromium accepts five more frames than its queue size shows. With a software encoder, that only wastes memory.
  let maxHeld = codec.startsWith('vp9') && isLarge(encoding) ? 1 : Infinity;
  const plain: Encoder = {
    async encode(picture, timing) {
      await drain();
      const bitrate = rateControl?.next();
      if (bitrate) encoder.configure({ ...config, bitrate });
      timestamp = Math.max(Math.round(timing.time * 1e6), timestamp + 1);
      timings.set(timestamp, timing);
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
      const keyFrame = isKeyDue(timing, lastKey) || bytesSinceKey > MAX_GOP_BYTES;
      if (keyFrame) {
        lastKey = timing.time;
        bytesSinceKey = 0;
      }
      encoder.encode(frame, { ...frameSettings(encoding), keyFrame });
      frame.close();
      await progress.until(() => failure || encoder.encodeQueueSize <= MAX_QUEUED_FRAMES);
      while (!failure && timings.size - chunks.length > maxHeld) if (!(await progress.wait(TIMEOUT_MS))) maxHeld *= 2;
    },
    async flush() {
      await encoder.flush().catch((error: Error) => (failure ??= encoderError(`failed (${error.message})`)));
      await drain();
      encoder.close();
      if (timings.size > 0) throw encoderError(`dropped ${timings.size} frames`);
    },
  };
  return encoding.isLivePlaylist ? withShortFrames(plain, 1 / encoding.framesPerSecond) : plain;
}
