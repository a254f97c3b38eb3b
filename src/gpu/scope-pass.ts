// Waveform, parade, histogram and vectorscope: sample the picture, add the samples up as points, show the counts.
import { mat3 } from 'gl-matrix';
import binsShader from '../../shaders/passes/scope-bins.frag';
import pointsFragment from '../../shaders/passes/scope-points.frag';
import pointsVertex from '../../shaders/passes/scope-points.vert';
import samplesShader from '../../shaders/passes/scope-samples.frag';
import scope from '../../shaders/passes/scope.frag';
import { plainMatrixOf, type Matrix, type SourceSignal } from '../color/signal.js';
import { ycbcrMatrix } from '../color/ycbcr.js';
import type { Rect, Size } from '../picture/picture.js';
import { toStored, type Shape } from './camera.js';
import type { Gpu } from './gpu.js';
import type { Texture } from './pass.js';
import { pipelineInputs, type Recipe } from './pipeline-uniforms.js';
import { writtenUniforms, type GpuPicture } from './planes.js';
import { SCOPE } from './prelude.js';

export type ScopeKind = keyof typeof SCOPE;

/** The signal at the two ends of a level scale, and the chroma at the vectorscope's edge. */
export const SCOPE_LEVELS = [-0.05, 1.12] as const;
export const CHROMA_REACH = 0.56;
const HISTOGRAM_BINS = 256;

/** An RGB signal has no matrix of its own to take luma and chroma with. */
export const scopeMatrix = (signal: SourceSignal): Matrix =>
  signal.matrix !== 'rgb' ? plainMatrixOf(signal) : signal.primaries === 'bt709' ? 'bt709' : 'bt2020';

/** Software renderers are especially slow at drawing points. */
const gridFor = (gpu: Gpu): Size => (gpu.isSoftware ? { width: 256, height: 108 } : { width: 960, height: 540 });

/** `other` is the second clip of a comparison, which takes the place of the output. */
export function drawScopeSamples(
  gpu: Gpu,
  picture: GpuPicture,
  recipe: Recipe,
  shape: Shape,
  other = picture,
): [Texture, Texture] {
  const grid = gridFor(gpu);
  const [source, target] = ['source', 'target'].map((side) =>
    gpu.texture(`${side} samples`, gpu.gl.RGBA32F, grid.width, grid.height),
  );
  const { variant, switches, uniforms } = pipelineInputs(gpu, picture, recipe);
  const u_toPicture = mat3.fromMat2d([], toStored(shape, { ...grid, x: 0, y: 0 }));
  gpu.draw({
    fragment: samplesShader,
    variant,
    uniforms: { ...switches, ...uniforms, ...writtenUniforms(other), u_toPicture },
    into: [source, target],
  });
  return [source, target];
}

/** `viewport` is on the canvas, in GL's coordinates. */
export function drawScope(gpu: Gpu, kind: ScopeKind, samples: Texture, signal: SourceSignal, viewport: Rect): void {
  const { gl } = gpu;
  const count = samples.width * samples.height;
  const rows = Math.min(viewport.height, 400);
  const columns = Math.min(viewport.width, samples.width);
  const [width, height, u_typical] = {
    waveform: [columns, rows, (4 * count) / columns / rows],
    parade: [columns, rows, (12 * count) / columns / rows],
    // A row of bins per row of samples, so that no count exceeds 2048, the largest that a half float counts to.
    histogram: [HISTOGRAM_BINS, samples.height, (4 * count) / HISTOGRAM_BINS],
    vectorscope: [rows, rows, (6 * count) / rows / rows],
  }[kind];
  // Not every GPU can blend 32-bit floats. The other scopes' traces saturate before half floats reach that limit.
  const counts = gpu.texture('counts', gl.getExtension('EXT_float_blend') ? gl.RGBA32F : gl.RGBA16F, width, height);
  gpu.clear(counts);
  gpu.draw({
    fragment: pointsFragment,
    points: { vertex: pointsVertex, count: kind === 'parade' || kind === 'histogram' ? 3 * count : count },
    uniforms: {
      u_samples: samples.handle,
      u_scope: SCOPE[kind],
      u_toYcbcr: ycbcrMatrix(scopeMatrix(signal)),
      u_levels: SCOPE_LEVELS,
      u_chromaReach: CHROMA_REACH,
    },
    into: [counts],
  });
  let shown = { u_counts: counts.handle, u_typical };
  if (kind === 'histogram') {
    const bins = gpu.texture('bins', gl.RGBA16F, HISTOGRAM_BINS, 1);
    gpu.draw({ fragment: binsShader, uniforms: shown, into: [bins] });
    shown = { u_counts: bins.handle, u_typical: 1 };
  }
  const u_viewport = [viewport.x, viewport.y, viewport.width, viewport.height];
  gpu.draw({ fragment: scope, uniforms: { ...shown, u_scope: SCOPE[kind], u_viewport }, into: 'canvas', viewport });
}
