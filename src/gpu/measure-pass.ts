// Measures every pixel at full size: its light, or its difference from the written output.
import measure from '../../shaders/passes/measure.frag';
import { allocateBuffer, recycle } from '../picture/buffers.js';
import { Histogram } from '../picture/histogram.js';
import { STRIP_SAMPLES, type Plane } from '../picture/picture.js';
import type { Gpu } from './gpu.js';
import type { Texture } from './pass.js';
import { pipelineInputs, type Recipe } from './pipeline-uniforms.js';
import { writtenUniforms, type GpuPicture } from './planes.js';
import type { Readback } from './readback.js';

/** With `written`, ΔE ITP in `DELTA_E_STEPS`; without, the largest channel's light as a 16-bit PQ code. */
export function drawFigures(gpu: Gpu, source: GpuPicture, recipe: Recipe, written?: GpuPicture): Texture {
  const figures = gpu.texture('figures', gpu.gl.RGBA32UI, source.planes[0].width, source.height);
  const { variant, switches, uniforms } = pipelineInputs(gpu, source, recipe);
  gpu.draw({
    fragment: measure,
    variant,
    switches: { ...switches, u_compares: Boolean(written) },
    uniforms: { ...uniforms, ...writtenUniforms(written ?? source) },
    into: [figures],
  });
  return figures;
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
