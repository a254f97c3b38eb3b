// The adaptive curve measures a fixed set of pixels in float64. So it is the same on every GPU, and waits for none.
import { sourceSignalOf } from '../color/source-signal.js';
import type { Conversion } from '../conversion/conversion.js';
import { followsScene } from '../conversion/pipeline.js';
import { CHROMA_STEPS, planesOf, type Picture } from '../picture/picture.js';
import type { SampledLight, SceneFollower } from './scene.js';
import { largestNits, lightHistogramOf, type Reading } from './statistics.js';

export const SAMPLED_SIZE = { width: 64, height: 64 } as const;
const COUNT = SAMPLED_SIZE.width * SAMPLED_SIZE.height;
/** The samples go down the picture evenly, and across it by the golden ratio, so no regular pattern lines up with them. */
const COLUMNS = Float64Array.from({ length: COUNT }, (_, i) => (0.5 + (i * (Math.sqrt(5) - 1)) / 2) % 1);

/** A small 4:4:4 picture of evenly spread pixels. It keeps their code values, so it can be read with any tags. */
export function samplePicture(picture: Picture): Picture {
  const samples = new Uint16Array(3 * COUNT);
  planesOf(picture).forEach((plane, channel) => {
    const [across, down] = channel ? CHROMA_STEPS[picture.chroma] : [1, 1];
    for (let i = 0; i < COUNT; i++) {
      const x = Math.floor((COLUMNS[i] * picture.width) / across);
      const y = Math.floor((((0.5 + i) / COUNT) * picture.height) / down);
      samples[channel * COUNT + i] = plane.samples[y * plane.stride + x];
    }
  });
  return { ...picture, ...SAMPLED_SIZE, chroma: '444', interlaced: false, samples };
}

/** `samples` are from `samplePicture`. */
export function measureSamples({ samples, depth, reshaping }: Picture, reading: Reading): SampledLight {
  const toSignal = sourceSignalOf(reading.source, depth, reshaping);
  const levels = new Float64Array(COUNT);
  for (let i = 0; i < COUNT; i++)
    levels[i] = largestNits(toSignal([samples[i], samples[COUNT + i], samples[2 * COUNT + i]]), reading);
  return sampledLightOf(levels);
}

/** Blocks across and down. They are large, so that motion changes them little. */
const BLOCKS = 6;

/** `levels` are in nits, in the order of the samples. */
export function sampledLightOf(levels: Float64Array): SampledLight {
  const layout = new Float64Array(BLOCKS ** 2);
  levels.forEach((nits, i) => {
    const block = BLOCKS * Math.floor((BLOCKS * i) / levels.length) + Math.floor(BLOCKS * COLUMNS[i]);
    if (nits > 1) layout[block] += Math.log2(nits) / levels.length;
  });
  return { histogram: lightHistogramOf(levels), layout };
}

/** For the next picture of a stream. */
export function withSceneCurve(
  conversion: Conversion,
  picture: Picture,
  scenes: SceneFollower,
  time: number,
): Conversion {
  if (!followsScene(conversion)) return conversion;
  return { ...conversion, sceneCurve: scenes.add(measureSamples(samplePicture(picture), conversion), time) };
}
