// ProRes through turbores itself, because Mediabunny's wrapper gives 4444 at 10 bits rather than 12.
import {
  Decoder as Turbores,
  Frame,
  InvalidDataError,
  NotSupportedError,
  OutOfMemoryError,
  UnexpectedEofError,
} from 'turbores';
import { InputError } from '../../errors.js';
import { allocatePicture, fillPlane, planeSizes, planesOf, samplesIn, type Chroma } from '../../picture/picture.js';
import { DamageError } from '../bitstream/bits.js';
import type { Sequence } from '../bitstream/facts.js';
import { unsupported } from '../checks/input-errors.js';
import type { Decoded, Decoder, Wanted } from './decoder.js';

/** turbores truncates, which at 10 bits would lower every plane by half a code. So it decodes to 12 bits first. */
function roundToTenBits(samples: Uint16Array): void {
  const pairs = new Int32Array(samples.buffer, samples.byteOffset, samples.length / 2);
  for (let i = 0; i < pairs.length; i++) {
    const rounded = ((pairs[i] + 0x00020002) >> 2) & 0x07ff07ff;
    // Clamp 1024 to 1023.
    pairs[i] = rounded - ((rounded >> 10) & 0x00010001);
  }
}

function failureOf(error: Error): Error {
  if (error instanceof OutOfMemoryError)
    return new InputError(
      'out-of-memory',
      'The ProRes decoder ran out of memory. Close other tabs, or scale the clip down.',
    );
  if (error instanceof NotSupportedError) return unsupported('ProRes of this kind');
  const isRejection = [InvalidDataError, UnexpectedEofError, WebAssembly.RuntimeError].some(
    (kind) => error instanceof kind,
  );
  return isRejection ? new DamageError(error.message) : error;
}

export async function createProresDecoder({ depth }: Sequence, wanted: Wanted): Promise<Decoder> {
  const decoder = await Turbores.create({ proresFourCc: 'ap4h', useSharedMemory: false, concurrency: 0 });
  if (decoder instanceof Error)
    throw new InputError('decoder-failed', 'The ProRes decoder did not start. Use a current browser.');
  const frame = new Frame();
  const output: Decoded[] = [];
  return {
    output,
    async decode({ data, id, sequence }) {
      if (!wanted(id)) return;
      const filled = await decoder.decode(data, frame).catch((error: Error) => error);
      if (filled instanceof Error) throw failureOf(filled);
      const chroma = filled.pixelFormat.slice(1, 4) as Chroma;
      const size = { width: filled.visibleWidth, height: filled.visibleHeight };
      const picture = allocatePicture({ ...size, depth, chroma, interlaced: Boolean(sequence.interlaced) });
      const coded = planeSizes({ width: filled.codedWidth, height: filled.codedHeight, chroma });
      let samples = samplesIn(filled.frameData, depth);
      planesOf(picture).forEach((plane, i) => {
        fillPlane(plane, samples, coded[i].width);
        samples = samples.subarray(coded[i].width * coded[i].height);
      });
      if (depth === 10) roundToTenBits(picture.samples);
      output.push({ id, picture });
    },
    async flush() {},
    close() {
      frame.clear();
      void decoder.close();
    },
  };
}
