import type { Target } from '../../conversion/conversion.js';
import { packedBytes } from '../../picture/picture.js';
import { writeY4mHeader, type Y4mTiming } from '../../media/containers/y4m-header.js';
import { Appender } from '../appender.js';
import type { Host } from '../job.js';
import type { Encoder } from './encoder.js';

export function createY4mWriter(timing: Y4mTiming, target: Target, host: Host): Encoder {
  const out = new Appender(host, null);
  return {
    encode(picture) {
      const header = out.position === 0 ? writeY4mHeader(timing, target) : '';
      return out.write(new TextEncoder().encode(`${header}FRAME\n`), packedBytes(picture));
    },
    flush: () => out.flush(),
  };
}
