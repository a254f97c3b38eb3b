// ProRes through turbores itself, because Mediabunny's wrapper gives 4444 at 10 bits rather than 12.
import { Decoder as Turbores, Frame } from 'turbores';
import { allocatePicture, fillPlane, planeSizes, planesOf, samplesIn } from '../../color/frame.js';
import type { Chroma } from '../../color/signal.js';
import { InputError } from '../../errors.js';
import type { Sequence } from '../bitstream/facts.js';
import type { Decoded, Decoder, Wanted } from './decoder.js';

export async function createProresDecoder({ depth }: Sequence, wanted: Wanted): Promise<Decoder> {
  const decoder = await Turbores.create({
    proresFourCc: depth > 10 ? 'ap4h' : 'apch',
    useSharedMemory: false,
    concurrency: 0,
  });
  if (decoder instanceof Error)
    throw new InputError(`The ProRes decoder did not start (${decoder.message}). Use a current browser.`);
  const frame = new Frame();
  const output: Decoded[] = [];
  return {
    output,
    async decode({ data, id, sequence }) {
      if (!wanted(id)) return;
      const filled = await decoder.decode(data, frame);
      if (filled instanceof Error) throw filled;
      const chroma = filled.pixelFormat.slice(1, 4) as Chroma;
      const size = { width: filled.visibleWidth, height: filled.visibleHeight };
      const picture = allocatePicture({ ...size, depth, chroma, interlaced: Boolean(sequence.interlaced) });
      const coded = planeSizes({ width: filled.codedWidth, height: filled.codedHeight, chroma });
      let samples = samplesIn(filled.frameData, depth);
      planesOf(picture).forEach((plane, i) => {
        fillPlane(plane, samples, coded[i].width);
        samples = samples.subarray(coded[i].width * coded[i].height);
      });
      output.push({ id, picture });
    },
    async flush() {},
    close() {
      frame.clear();
      void decoder.close();
    },
  };
}
