// Spreads frames over a pool of ProRes workers. Each holds at most two, which bounds the memory.
import { transfer } from 'comlink';
import { EncodedPacket } from 'mediabunny';
import coreUrl from '../../codecs/prores/assembly/index.ts?assembly';
import type { ProresSettings } from '../../codecs/prores/encoder.js';
import type { Target } from '../../conversion/conversion.js';
import { cicpOf } from '../../media/metadata/cicp.js';
import type { FieldOrder } from '../../media/clip/clip.js';
import { recycle } from '../../picture/buffers.js';
import { OrderedTasks } from '../../workers/ordered-tasks.js';
import { poolSize } from '../../workers/pool-size.js';
import { SupervisedWorker } from '../../workers/supervised.js';
import { compileCore } from './compile-core.js';
import type { Emit, Encoder } from './encoder.js';
import type { ProresWorker } from './prores.worker.js';

const TIMEOUT_SECONDS = 60;

export async function createProresEncoder(target: Target, firstField: FieldOrder | null, emit: Emit): Promise<Encoder> {
  const module = await compileCore(coreUrl);
  const is444 = target.chroma === '444';
  const settings: ProresSettings = {
    profile: is444 ? '4444' : '422hq',
    depth: target.depth,
    firstField,
    ...cicpOf(target),
  };
  const workers: SupervisedWorker<ProresWorker>[] = [];
  const size = poolSize();
  const inFlight = new OrderedTasks<EncodedPacket>(2 * size, (packet) =>
    emit(packet, { codec: is444 ? 'ap4h' : 'apch' }),
  );
  let count = 0;
  return {
    encode(picture, { time, duration }) {
      const worker = (workers[count++ % size] ??= new SupervisedWorker<ProresWorker>(
        new Worker(new URL('./prores.worker.ts', import.meta.url), { type: 'module', name: 'prores' }),
        'ProRes encoder',
        TIMEOUT_SECONDS,
      ));
      const coded = worker.call((api) => api.encode(module, transfer(picture, [picture.samples.buffer]), settings));
      return inFlight.add(
        coded.then(({ data, spare }) => {
          recycle(spare);
          return new EncodedPacket(data, 'key', time, duration);
        }),
      );
    },
    async flush() {
      await inFlight.drain();
      for (const worker of workers) worker.stop();
    },
  };
}
