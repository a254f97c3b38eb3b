// The built-in HEVC encoder, with its slices spread over a pool of workers.
import { transfer } from 'comlink';
import { EncodedPacket } from 'mediabunny';
import coreUrl from '../../codecs/hevc/assembly/index.ts?assembly';
import { GOP_SECONDS } from '../../codecs/gop.js';
import { HevcEncoder } from '../../codecs/hevc/encoder.js';
import { UNLIMITED } from '../../codecs/hevc/levels.js';
import type { SliceWorker } from '../../codecs/hevc/slice-pool.js';
import { warning } from '../../errors.js';
import { chromaSampleLocTypeOf, cicpOf } from '../../media/metadata/cicp.js';
import { recycle } from '../../picture/buffers.js';
import { planesOf } from '../../picture/picture.js';
import { poolSize } from '../../workers/pool-size.js';
import { SupervisedWorker } from '../../workers/supervised.js';
import type { CodecConfig } from '../containers/tracks.js';
import type { EncoderSettings } from '../environment.js';
import { HEVC_QPS } from '../plan/formats.js';
import { declaredLevel } from '../plan/hevc-levels.js';
import type { Warn } from '../report.js';
import { hevcCodecString } from './codec-strings.js';
import { compileCore } from './compile-core.js';
import type { Emit, Encoder } from './encoder.js';
import type { HevcWorker } from './hevc.worker.js';
import { withShortFrames } from './short-frames.js';

/** Enough for a slice of 8K noise on a slow phone. */
const TIMEOUT_SECONDS = 180;

const LEVEL_EXCEEDED = warning(
  'hevc-level-exceeded',
  'The video exceeds the highest HEVC level, so hardware decoders may not play it. Choose a lower quality.',
);

const CAPPED = warning(
  'quality-capped',
  'Complex scenes have lower quality, to stay within the HEVC level declared at the start of the stream. For a higher level, use a higher --quality or --bitrate.',
);

interface BuiltinHevcSettings extends EncoderSettings {
  readonly isLowDelay: boolean;
  /** The video's duration, or Infinity for a pipe. */
  readonly seconds: number;
}

export async function createHevcEncoder(settings: BuiltinHevcSettings, emit: Emit, warn: Warn): Promise<Encoder> {
  const { target, quality, bitrate, cap, seconds } = settings;
  const qp = HEVC_QPS[quality];
  const module = await compileCore(coreUrl);
  const started: SupervisedWorker<HevcWorker>[] = [];
  const workers = Array.from({ length: poolSize() }, (_, i): SliceWorker => {
    const start = () =>
      new SupervisedWorker<HevcWorker>(
        new Worker(new URL('./hevc.worker.ts', import.meta.url), { type: 'module', name: 'hevc' }),
        'HEVC encoder',
        TIMEOUT_SECONDS,
      );
    return (task) => (started[i] ??= start()).call((api) => api.code(module, transfer(task, [task.buffer])));
  });
  let config: CodecConfig | undefined;
  const encoder: HevcEncoder = await HevcEncoder.open(
    {
      ...settings,
      ...cicpOf(target),
      level: declaredLevel(settings),
      chromaLocation: chromaSampleLocTypeOf(target.siting),
      isFullRange: target.range === 'full',
      rate: bitrate
        ? { bitsPerSecond: bitrate, seconds: Number.isFinite(seconds) ? seconds : null }
        : cap
          ? { ...cap, minQp: cap.isTarget ? undefined : qp }
          : { qp },
    },
    {
      module,
      workers,
      emit({ data, isKey, time, duration }) {
        config ??= { codec: hevcCodecString(settings), description: encoder.configuration };
        return emit(new EncodedPacket(data, isKey ? 'key' : 'delta', time, duration), config);
      },
    },
  );
  const plain: Encoder = {
    encode: (picture, timing) =>
      encoder.encode({ ...timing, planes: planesOf(picture), release: () => recycle(picture.samples.buffer) }),
    async flush() {
      await encoder.flush();
      for (const worker of started) worker?.stop();
      if (encoder.level === UNLIMITED) warn(LEVEL_EXCEEDED);
      if (encoder.wasCapped) warn(CAPPED);
    },
    finalDescription: () => encoder.configuration,
  };
  return settings.isLivePlaylist ? withShortFrames(plain, GOP_SECONDS) : plain;
}
