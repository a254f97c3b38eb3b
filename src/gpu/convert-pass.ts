// Source planes to output planes at full size, with a tally of light and of what was clipped.
import convert from '../../shaders/convert.frag';
import tallyShader from '../../shaders/tally.frag';
import type { Tally } from '../conversion/tally.js';
import { CHROMA_STEPS } from '../picture/picture.js';
import type { Gpu } from './gpu.js';
import type { Texture } from './pass.js';
import { pipelineInputs, type Recipe } from './pipeline-uniforms.js';
import { planeTextures, type GpuPicture } from './planes.js';
import { TALLY_ROWS } from './prelude.js';

export interface Written {
  readonly picture: GpuPicture;
  readonly totals: Texture;
}

export function drawConversion(gpu: Gpu, source: GpuPicture, recipe: Recipe, u_unrolled = false): Written {
  const { depth, chroma } = recipe.conversion.target;
  const picture = planeTextures(gpu, 'written', { ...source, depth, chroma });
  const [luma, cb, cr] = picture.planes;
  const tallies = gpu.texture('tallies', gpu.gl.RGBA32UI, luma.width, luma.height);
  const { switches, uniforms } = pipelineInputs(gpu, source, recipe);
  const draw = ([u_gridAcross, u_gridDown]: number[], into: (Texture | null)[]) =>
    gpu.draw({
      fragment: convert,
      switches: { ...switches, u_gridAcross, u_gridDown, u_unrolled },
      uniforms,
      into,
    });

  if (chroma === '444') draw([1, 1], [luma, cb, cr, tallies]);
  else {
    draw([1, 1], [luma, null, null, tallies]);
    draw(CHROMA_STEPS[chroma], [null, cb, cr]);
  }
  const totals = gpu.texture('totals', gpu.gl.RGBA32UI, luma.width, Math.ceil(luma.height / TALLY_ROWS));
  gpu.draw({ fragment: tallyShader, uniforms: { u_tallies: tallies.handle, u_rows: luma.height }, into: [totals] });
  return { picture, totals };
}

/** Finishes the sum that tally.frag began. */
export function tallyOf(totals: Uint32Array, pixels: number): Tally {
  const floats = new Float32Array(totals.buffer);
  const counts = [0, 0, 0, 0, 0];
  let maxCll = 0;
  let sum = 0;
  for (let at = 0; at < totals.length; at += 4) {
    maxCll = Math.max(maxCll, floats[at]);
    sum += floats[at + 1];
    for (let i = 0; i < 5; i++) counts[i] += (totals[at + (i < 3 ? 2 : 3)] >> (10 * (i % 3))) & 1023;
  }
  const [overSourcePeak, lightClipped, signalClipped, outOfGamut, codesClipped] = counts;
  return {
    pixels,
    maxCll,
    maxFall: sum / pixels,
    overSourcePeak,
    lightClipped,
    signalClipped,
    outOfGamut,
    codesClipped,
  };
}
