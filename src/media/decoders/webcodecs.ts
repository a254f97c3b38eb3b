// VP9, AV1 and H.264 through the browser's own decoders.
import { label } from '../../color/signal.js';
import { InputError } from '../../errors.js';
import type { Codec } from '../bitstream/bitstream.js';
import { unsupported } from '../refusals.js';
import type { Decoded, Decoder, Wanted } from './decoder.js';
import { planesOfVideoFrame } from './video-frame.js';

const MOST_QUEUED_PACKETS = 2;
const STALL_MS = 15000;
/** A grey 16×16 key frame. Chromium checks a stream's first chunk with a parser that knows no 12-bit AV1, though its decoder does. */
const AV1_OPENER = 'EgAKCgAAAAGf+f/zAIAyChAA/4AAAsAAAgU=';
const NO_PACKET_ID = -(2 ** 50);

export async function supportedConfig(
  config: VideoDecoderConfig,
  approximate: boolean,
): Promise<VideoDecoderConfig | null> {
  if (typeof VideoDecoder === 'undefined') return null;
  // Hardware decoders hide their planes.
  const preferences: HardwareAcceleration[] = approximate ? ['no-preference'] : ['prefer-software', 'no-preference'];
  for (const hardwareAcceleration of preferences) {
    const candidate = { ...config, hardwareAcceleration };
    if ((await VideoDecoder.isConfigSupported(candidate).catch(() => null))?.supported) return candidate;
  }
  return null;
}

export async function createWebDecoder(
  codec: Codec,
  config: VideoDecoderConfig,
  approximate: boolean,
  wanted: Wanted,
): Promise<Decoder> {
  if (typeof VideoDecoder === 'undefined') {
    throw new InputError(
      `${label(codec)} needs WebCodecs, which this browser lacks or offers only on https and localhost. Use a current Chrome or Edge. HEVC, ProRes, Y4M and PNG work without it.`,
    );
  }
  const supported = await supportedConfig(config, approximate);
  if (!supported) throw unsupported(`In this browser, ${label(codec)} of this kind (${config.codec})`);

  const output: Decoded[] = [];
  const arrived: VideoFrame[] = [];
  let failure: Error | null = null;
  let wake = () => {};
  const decoder = new VideoDecoder({
    output(frame) {
      arrived.push(frame);
      wake();
    },
    error(error) {
      failure =
        error.name === 'NotSupportedError'
          ? unsupported(`In this browser, ${label(codec)} of this kind (${config.codec})`)
          : error;
      wake();
    },
  });
  decoder.ondequeue = () => wake();
  decoder.configure(supported);
  if (/^av01\.\w+\.\w+\.12/.test(config.codec)) {
    const data = Uint8Array.from(atob(AV1_OPENER), (letter) => letter.charCodeAt(0));
    decoder.decode(new EncodedVideoChunk({ data, type: 'key', timestamp: NO_PACKET_ID }));
  }

  const take = async (frame: VideoFrame) => {
    const id = frame.timestamp;
    const sequence = wanted(id);
    if (!sequence) return frame.close();
    const { width, height } = frame.visibleRect!;
    const chroma = sequence.chroma === '400' ? '420' : sequence.chroma;
    const format = { width, height, depth: sequence.depth, chroma, interlaced: Boolean(sequence.interlaced) };
    let opaque = false;
    try {
      const picture = approximate ? null : await planesOfVideoFrame(frame, format);
      opaque = !picture;
      output.push({ id, picture: picture ?? { ...format, video: frame } });
    } finally {
      if (!opaque) frame.close();
    }
  };
  const workUntil = async (isDone: () => boolean) => {
    for (;;) {
      while (arrived.length > 0) await take(arrived.shift()!);
      if (failure) throw failure;
      if (isDone()) return;
      await new Promise<void>((resolve, reject) => {
        const timer = setTimeout(() => reject(new Error('The decoder stalled.')), STALL_MS);
        wake = () => resolve(clearTimeout(timer));
      });
    }
  };

  return {
    output,
    async decode({ data, isKey, id }) {
      if (!failure) decoder.decode(new EncodedVideoChunk({ data, type: isKey ? 'key' : 'delta', timestamp: id }));
      await workUntil(() => decoder.decodeQueueSize < MOST_QUEUED_PACKETS);
    },
    async flush() {
      let flushed = false;
      void decoder
        .flush()
        .then(
          () => (flushed = true),
          (error: Error) => (failure ??= error),
        )
        .then(() => wake());
      await workUntil(() => flushed);
    },
    close() {
      for (const frame of arrived.splice(0)) frame.close();
      if (decoder.state !== 'closed') decoder.close();
    },
  };
}
