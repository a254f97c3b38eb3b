import type { Target } from '../../conversion/conversion.js';
import { writeY4mHeader, type Y4mTiming } from '../../media/containers/y4m-header.js';
import { intoPackedBytes } from '../../picture/picture.js';
import { Appender } from '../containers/appender.js';
import type { Write } from '../environment.js';
import type { Encoder } from './encoder.js';

export function createY4mWriter(timing: Y4mTiming, target: Target, write: Write): Encoder {
  const out = new Appender(write);
  return {
    encode(picture) {
      const header = out.position === 0 ? writeY4mHeader(timing, target) : '';
      return out.write(new TextEncoder().encode(`${header}FRAME\n`), intoPackedBytes(picture));
    },
    flush: () => out.flush(),
  };
}
