// Decodes through WebCodecs: VP8, VP9, AV1, H.264, and HEVC for approximate playback.
import { InputError, causeOf, isNamed } from '../../errors.js';
import { label } from '../../wording.js';
import { Condition } from '../../workers/condition.js';
import { DamageError } from '../bitstream/bits.js';
import type { Codec } from '../bitstream/bitstream.js';
import { pictureFormatOf } from '../bitstream/facts.js';
import { unsupportedInBrowser } from '../checks/input-errors.js';
import { CONVERTED_RGB } from '../clip/clip.js';
import type { Decoded, Decoder, Wanted } from './decoder.js';
import { alterationOf, codingToUndo } from './frame-colour.js';
import { planesOfVideoFrame } from '../../picture/video-frame.js';

const MAX_QUEUED_PACKETS = 2;
const STALL_MS = 15000;
/** A grey 16×16 key frame. Chromium decodes 12-bit AV1, but its parser rejects that in a stream's first chunk. */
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

const unsupported = (codec: Codec, config: VideoDecoderConfig) =>
  unsupportedInBrowser(`${label(codec)} of this kind (${config.codec})`);

/** Only two WebCodecs errors mean corrupt data. The others are the browser's, such as reclaiming an idle decoder. */
function failureOf(error: unknown, codec: Codec, config: VideoDecoderConfig): InputError {
  if (isNamed(error, 'EncodingError', 'DataError')) return new DamageError(error.message);
  if (isNamed(error, 'NotSupportedError')) return unsupported(codec, config);
  const message = `This browser's ${label(codec)} decoder stopped (${causeOf(error)}). Try again, or try another browser.`;
  return new InputError('decoder-failed', message);
}

export async function createWebDecoder(
  codec: Codec,
  config: VideoDecoderConfig,
  approximate: boolean,
  wanted: Wanted,
): Promise<Decoder> {
  if (typeof VideoDecoder === 'undefined') {
    const message = `${label(codec)} needs WebCodecs, which this browser lacks or offers only on https and localhost. Use a current Chrome or Edge. HEVC, ProRes, Y4M and PNG work without it.`;
    throw new InputError('no-webcodecs', message);
  }
  const supported = await supportedConfig(config, approximate);
  if (!supported) throw unsupported(codec, config);

  const output: Decoded[] = [];
  const arrived: VideoFrame[] = [];
  let failure: Error | null = null;
  const progress = new Condition();
  const decoder = new VideoDecoder({
    output(frame) {
      arrived.push(frame);
      progress.notify();
    },
    error(error) {
      failure = error;
      progress.notify();
    },
  });
  decoder.ondequeue = progress.notify;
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
    const format = { ...pictureFormatOf(sequence), width, height };
    const givenAs = approximate ? CONVERTED_RGB : alterationOf(frame, sequence);
    if (givenAs) {
      const coding = codingToUndo(frame, codec, sequence);
      return void output.push({ id, picture: { ...format, video: frame, givenAs, coding } });
    }
    output.push({ id, picture: await planesOfVideoFrame(frame, format).finally(() => frame.close()) });
  };
  const workUntil = async (isDone: () => boolean) => {
    for (;;) {
      for (let frame; (frame = arrived.shift());) await take(frame);
      if (failure) throw failure;
      if (isDone()) return;
      if (!(await progress.wait(STALL_MS))) throw new Error('it stalled');
    }
  };

  const decode: Decoder['decode'] = async ({ data, isKey, id }) => {
    if (!failure) decoder.decode(new EncodedVideoChunk({ data, type: isKey ? 'key' : 'delta', timestamp: id }));
    await workUntil(() => decoder.decodeQueueSize < MAX_QUEUED_PACKETS);
  };
  const flush = async () => {
    let flushed = false;
    void decoder
      .flush()
      .then(
        () => (flushed = true),
        (error: Error) => (failure ??= error),
      )
      .then(progress.notify);
    await workUntil(() => flushed);
  };
  const fail = (error: unknown) => Promise.reject(failureOf(error, codec, config));

  return {
    output,
    decode: (packet) => decode(packet).catch(fail),
    flush: () => flush().catch(fail),
    close() {
      for (const frame of arrived.splice(0)) frame.close();
      if (decoder.state !== 'closed') decoder.close();
    },
  };
}
