// Measures every pixel at full size: its light, or its difference from the written output.
import measure from '../../shaders/passes/measure.frag';
import { pqEotf } from '../color/pq.js';
import { primariesMatrix } from '../color/primaries.js';
import { SHARES, summarise, type LightStatistics } from '../light/statistics.js';
import { allocateBuffer, recycle } from '../picture/buffers.js';
import { Histogram } from '../picture/histogram.js';
import { MAX_SAMPLE, STRIP_SAMPLES, type Plane } from '../picture/picture.js';
import { countIn, drawTotals } from './convert-pass.js';
import type { Gpu } from './gpu.js';
import type { Texture } from './pass.js';
import { pipelineInputs, type Recipe } from './pipeline-uniforms.js';
import { writtenUniforms, type GpuPicture } from './planes.js';
import type { Readback } from './readback.js';

function draw(gpu: Gpu, source: GpuPicture, recipe: Recipe, written: GpuPicture | null, tallies: Texture | null) {
  const figures = gpu.texture('figures', gpu.gl.RGBA32UI, source.planes[0].width, source.height);
  const { variant, switches, uniforms } = pipelineInputs(gpu, source, recipe);
  const { primaries } = recipe.conversion.source;
  gpu.draw({
    fragment: measure,
    variant,
    switches: { ...switches, u_compares: written !== null, u_countsShares: tallies !== null },
    uniforms: {
      ...uniforms,
      ...writtenUniforms(written ?? source),
      u_sourceToP3: primariesMatrix(primaries, 'p3'),
      u_sourceToBt709: primariesMatrix(primaries, 'bt709'),
    },
    into: [figures, tallies],
  });
  return figures;
}

/** ΔE ITP, in `DELTA_E_STEPS`. */
export const drawDifferences = (gpu: Gpu, source: GpuPicture, recipe: Recipe, written: GpuPicture): Texture =>
  draw(gpu, source, recipe, written, null);

interface DrawnLight {
  /** The largest channel's light, as a 16-bit PQ code. */
  readonly figures: Texture;
  readonly totals: Texture | null;
}

export function drawLight(gpu: Gpu, source: GpuPicture, recipe: Recipe, withShares: boolean): DrawnLight {
  const { width } = source.planes[0];
  const tallies = withShares ? gpu.texture('light tallies', gpu.gl.RGBA32UI, width, source.height) : null;
  const figures = draw(gpu, source, recipe, null, tallies);
  return { figures, totals: tallies && drawTotals(gpu, tallies, 'light totals') };
}

export async function readPlane(readback: Readback, texture: Texture, width: number): Promise<Plane> {
  const stride = texture.width * STRIP_SAMPLES;
  const samples = new Uint16Array(allocateBuffer(2 * stride * texture.height));
  await readback.read([{ texture, into: samples }]);
  return { width, height: texture.height, stride, samples };
}

/** Rows counted between pauses, which keeps each task short on the page's thread. */
const BAND_ROWS = 1100;

export async function readFigures(readback: Readback, texture: Texture, width: number): Promise<Histogram> {
  const { samples, stride } = await readPlane(readback, texture, width);
  const histogram = new Histogram();
  for (let y = 0; y < texture.height; y += BAND_ROWS) {
    if (y > 0) await new Promise((resolve) => setTimeout(resolve));
    const height = Math.min(BAND_ROWS, texture.height - y);
    histogram.addPlane({ samples: samples.subarray(y * stride), stride, width, height });
  }
  recycle(samples.buffer);
  return histogram;
}

let nitsOfCodes: Float64Array | undefined;

export async function readStatistics(
  readback: Readback,
  { figures, totals }: DrawnLight,
  width: number,
): Promise<LightStatistics> {
  const sums = new Uint32Array(totals ? 4 * totals.width * totals.height : 0);
  const [{ counts, total }] = await Promise.all([
    readFigures(readback, figures, width),
    totals && readback.read([{ texture: totals, into: sums }]),
  ]);
  nitsOfCodes ??= counts.map((_, code) => pqEotf(code / MAX_SAMPLE));
  const shareCounts = totals && SHARES.map((_, i) => countIn(sums, i));
  return summarise(nitsOfCodes, counts, total, shareCounts);
}
