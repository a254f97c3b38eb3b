// Source planes to output planes at full size, with a tally of light and of what was clipped.
import convert from '../../shaders/passes/convert.frag';
import tallyShader from '../../shaders/passes/tally.frag';
import { isDithered } from '../conversion/conversion.js';
import { EMPTY_TALLY, type Tally } from '../conversion/tally.js';
import { CHROMA_STEPS } from '../picture/picture.js';
import type { Gpu } from './gpu.js';
import type { Texture } from './pass.js';
import { pipelineInputs, type Recipe } from './pipeline-uniforms.js';
import { planeTextures, type GpuPicture } from './planes.js';
import { TALLY_ROWS, TOTAL_COUNT_BITS } from './prelude.js';

export interface Written {
  readonly picture: GpuPicture;
  readonly totals: Texture;
}

export function drawConversion(gpu: Gpu, source: GpuPicture, recipe: Recipe, u_unrolled = false): Written {
  const { depth, chroma } = recipe.conversion.target;
  const picture = planeTextures(gpu, 'written', { ...source, depth, chroma });
  const [luma, cb, cr] = picture.planes;
  const tallies = gpu.texture('tallies', gpu.gl.RGBA32UI, luma.width, luma.height);
  const { variant, switches, uniforms } = pipelineInputs(gpu, source, recipe);
  const draw = ([u_gridAcross, u_gridDown]: number[], into: (Texture | null)[]) =>
    gpu.draw({
      fragment: convert,
      variant,
      switches: { ...switches, u_gridAcross, u_gridDown, u_unrolled, u_dithers: isDithered(recipe.conversion) },
      uniforms,
      into,
    });

  if (chroma === '444') draw([1, 1], [luma, cb, cr, tallies]);
  else {
    draw([1, 1], [luma, null, null, tallies]);
    draw(CHROMA_STEPS[chroma], [null, cb, cr]);
  }
  return { picture, totals: drawTotals(gpu, tallies, 'totals') };
}

export function drawTotals(gpu: Gpu, tallies: Texture, name: string): Texture {
  const totals = gpu.texture(name, gpu.gl.RGBA32UI, tallies.width, Math.ceil(tallies.height / TALLY_ROWS));
  gpu.draw({ fragment: tallyShader, uniforms: { u_tallies: tallies.handle, u_rows: tallies.height }, into: [totals] });
  return totals;
}

const TALLY_COUNTS = [
  'overSourcePeak',
  'lightClipped',
  'signalClipped',
  'outOfGamut',
  'codesClipped',
  'burntOut',
] as const;
const COUNTS_PER_WORD = 3;
const COUNT_MASK = 2 ** TOTAL_COUNT_BITS - 1;

/** Finishes the sum that tally.frag began, for one of its counts. */
export function countIn(totals: Uint32Array, index: number): number {
  const shift = TOTAL_COUNT_BITS * (index % COUNTS_PER_WORD);
  let count = 0;
  for (let at = 2 + Math.floor(index / COUNTS_PER_WORD); at < totals.length; at += 4)
    count += (totals[at] >> shift) & COUNT_MASK;
  return count;
}

export function tallyOf(totals: Uint32Array, pixels: number): Tally {
  const floats = new Float32Array(totals.buffer);
  const tally = { ...EMPTY_TALLY, pixels };
  let sum = 0;
  for (let at = 0; at < totals.length; at += 4) {
    tally.maxCll = Math.max(tally.maxCll, floats[at]);
    sum += floats[at + 1];
  }
  TALLY_COUNTS.forEach((name, i) => (tally[name] = countIn(totals, i)));
  return { ...tally, maxFall: sum / pixels };
}
