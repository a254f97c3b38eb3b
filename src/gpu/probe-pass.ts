import probe from '../../shaders/passes/probe.frag';
import type { Vec3 } from '../color/vector.js';
import type { Gpu } from './gpu.js';
import { pipelineInputs, type Recipe } from './pipeline-uniforms.js';
import { writtenUniforms, type GpuPicture } from './planes.js';
import type { Readback } from './readback.js';

const PROBE_STAGES = [
  'sourceCodes',
  'sourceSignal',
  'sourceNits',
  'scene',
  'targetSignal',
  'targetCodes',
  'targetNits',
  'difference',
] as const;

/** Subsampled chroma is interpolated to the pixel, so those codes can have fractions. */
export type Probe = Readonly<Record<(typeof PROBE_STAGES)[number], Vec3>>;

/** `pixel` is in the stored picture. */
export async function readProbe(
  gpu: Gpu,
  readback: Readback,
  source: GpuPicture,
  written: GpuPicture,
  recipe: Recipe,
  pixel: [number, number],
): Promise<Probe> {
  const texture = gpu.texture('probe', gpu.gl.RGBA32F, PROBE_STAGES.length, 1);
  const { variant, switches, uniforms } = pipelineInputs(gpu, source, recipe);
  gpu.draw({
    fragment: probe,
    variant,
    uniforms: { ...switches, ...uniforms, ...writtenUniforms(written), u_pixel: pixel },
    into: [texture],
  });
  const values = new Float32Array(4 * PROBE_STAGES.length);
  await readback.read([{ texture, into: values }]);
  return Object.fromEntries(PROBE_STAGES.map((stage, i) => [stage, [...values.subarray(4 * i, 4 * i + 3)]])) as Probe;
}
