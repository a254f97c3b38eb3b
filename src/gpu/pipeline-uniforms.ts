// The inputs of shaders/pipeline.glsl.
import { AVERAGE_CURVE, slopesOf, type AdaptiveCurve } from '../color/adaptive-curve.js';
import { LUMINANCE_WEIGHTS, primariesMatrix } from '../color/primaries.js';
import type { Rolloff } from '../color/rolloff.js';
import { sdrEotf } from '../color/sdr.js';
import type { ToneCurve } from '../color/tone-curve.js';
import { isAbsolute, isHdr } from '../color/transfers.js';
import { IDENTITY } from '../color/vector.js';
import { codeLimits, codingOf } from '../color/ycbcr.js';
import type { Reference } from '../conversion/comparison.js';
import type { Conversion } from '../conversion/conversion.js';
import type { Framing } from '../conversion/framing.js';
import { UNLIMITED, planLight } from '../conversion/pipeline.js';
import { BURNT_OUT_SIGNAL } from '../conversion/tally.js';
import { LUT_SCALES, boxMatrices, type Lut, type LutRoute, type Table } from '../lut/lut.js';
import type { Field } from '../picture/picture.js';
import type { Gpu } from './gpu.js';
import type { ShaderInputs, Switches, Uniforms } from './pass.js';
import type { GpuPicture } from './planes.js';
import { SHAPER_WIDTH, TRANSFER } from './prelude.js';
import { sourceInputs } from './source-inputs.js';

/** How a picture is to be converted. */
export interface Recipe {
  readonly conversion: Conversion;
  /** A LUT to use instead of the formulas. */
  readonly route?: LutRoute | null;
  /** Set if a second clip takes the place of the output. */
  readonly reference?: Reference;
  /** Applied by `Converter`. `Viewer` takes a picture that is framed already. */
  readonly framing?: Framing;
  /** Set to deinterlace, before the framing: the field that becomes the picture. */
  readonly field?: Field;
  /** Encode SDR with the sRGB curve, as the canvas does. */
  readonly forScreen?: boolean;
}

/** Without a curve, the shader's roll-off only limits each channel. */
export function rolloffUniform(rolloff: Rolloff | null, limitNits = UNLIMITED): Uniforms {
  if (!rolloff) return { sourcePeakNits: limitNits, kneeNits: UNLIMITED, knee: 0, span: 1 };
  const { sourcePeakNits, kneeNits, knee, end } = rolloff;
  return { sourcePeakNits, kneeNits, knee, span: end - knee };
}

function toneCurveUniform(curve: ToneCurve | null): Uniforms {
  const { sourcePeakNits, rho } = curve ?? { sourcePeakNits: UNLIMITED, rho: 2 };
  return { sourcePeakNits, rho, log2Rho: Math.log2(rho) };
}

export function adaptiveCurveUniform(curve: AdaptiveCurve | null): Uniforms {
  const slopes = slopesOf(curve ?? AVERAGE_CURVE);
  const segments = slopes.slice(1).flatMap((next, knot) => [slopes[knot], (next - slopes[knot]) / 2]);
  return { exposureGain: 2 ** (curve?.exposure ?? 0), segments };
}

function conversionInputs({ conversion, route, reference, forScreen }: Recipe) {
  const { source, target } = conversion;
  const plan = planLight(conversion);
  const to = codingOf(target, target.depth);
  const switches: Switches = {
    u_to: TRANSFER[forScreen ? 'srgb' : target.transfer],
    u_rollsOff: plan.rolloff !== null,
    u_mapsTones: plan.toneCurve !== null,
    u_changesGamut: plan.gamut !== null,
    u_adapts: plan.adaptiveCurve !== null,
    u_brightens: plan.brightnessGain !== 1,
    u_usesLut: Boolean(route),
    u_isAnotherClip: reference !== undefined,
    u_againstFormulas: reference === 'formulas',
  };
  const uniforms: Uniforms = {
    u_sourceWeights: LUMINANCE_WEIGHTS[source.primaries],
    // Only PQ is absolute. The other transfers have nominal peaks, which super-whites may exceed.
    u_sourcePeakNits: isAbsolute(source) ? conversion.sourcePeakNits : UNLIMITED,
    u_peakNits: conversion.peakNits,
    u_gamma: conversion.gamma,
    u_gain: plan.gain,
    u_rolloff: rolloffUniform(plan.rolloff),
    u_toneCurve: toneCurveUniform(plan.toneCurve),
    u_gamut: plan.gamut ?? IDENTITY,
    u_gamutCeilingNits: plan.gamutCeilingNits,
    u_adaptiveCurve: adaptiveCurveUniform(plan.adaptiveCurve),
    u_brightnessGain: plan.brightnessGain,
    u_burntOutNits: isHdr(target) ? UNLIMITED : sdrEotf(BURNT_OUT_SIGNAL),
    u_clipNits: plan.clipNits,
    u_signalCeiling: plan.signalCeiling,
    u_targetWeights: LUMINANCE_WEIGHTS[target.primaries],
    u_targetToCodes: to.toCodes,
    u_targetToSignal: to.toSignal,
    u_targetBlack: to.black,
    u_codeLimits: codeLimits(target.range, target.depth),
    u_codeMargin: Math.max(1, 2 ** (target.depth - 10)),
    u_sourceToBt2020: primariesMatrix(source.primaries, 'bt2020'),
    u_targetToBt2020: primariesMatrix(target.primaries, 'bt2020'),
  };
  return { switches, uniforms };
}

function routeUniforms({ source, target }: Conversion, { lut, throughBt709Box }: LutRoute): Uniforms {
  const table = (t: Table | null) => ({ size: t?.size ?? 0, low: t?.min ?? [0, 0, 0], high: t?.max ?? [1, 1, 1] });
  const into = LUT_SCALES[lut.inRange];
  const outOf = LUT_SCALES[lut.outRange];
  return {
    u_shaper: table(lut.shaper),
    u_cube: table(lut.cube),
    u_intoLut: boxMatrices(source, throughBt709Box).into.map((x) => x * into.scale),
    u_intoLutOffset: into.offset,
    u_outOfLut: boxMatrices(target, throughBt709Box).outOf.map((x) => x / outOf.scale),
    u_outOfLutOffset: outOf.offset,
  };
}

const uploadedLuts = new WeakMap<Gpu, { lut: Lut | undefined; uniforms: Uniforms }>();

/** A sampler needs a texture of the right type even if the branch that reads it is not taken. */
function lutTextures(gpu: Gpu, lut: Lut | undefined): Uniforms {
  const cached = uploadedLuts.get(gpu);
  if (cached && (cached.lut === lut || !lut)) return cached.uniforms;
  const { gl } = gpu;
  const size = lut?.cube?.size ?? 1;
  const cube = gpu.texture('cube', gl.RGB32F, size, size, size);
  const cubeRows = lut?.cube?.rows ?? new Float32Array(3);
  gl.bindTexture(gl.TEXTURE_3D, cube.handle);
  gl.texSubImage3D(gl.TEXTURE_3D, 0, 0, 0, 0, size, size, size, gl.RGB, gl.FLOAT, cubeRows);
  const shaper = gpu.texture('shaper', gl.RGB32F, SHAPER_WIDTH, Math.ceil((lut?.shaper?.size ?? 1) / SHAPER_WIDTH));
  const rows = new Float32Array(3 * shaper.width * shaper.height);
  rows.set(lut?.shaper?.rows ?? []);
  gl.bindTexture(gl.TEXTURE_2D, shaper.handle);
  gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, shaper.width, shaper.height, gl.RGB, gl.FLOAT, rows);
  const uniforms = { u_cubeRows: cube.handle, u_shaperRows: shaper.handle };
  uploadedLuts.set(gpu, { lut, uniforms });
  return uniforms;
}

export function pipelineInputs(gpu: Gpu, picture: GpuPicture, recipe: Recipe): ShaderInputs {
  const { conversion, route } = recipe;
  const { switches, uniforms } = conversionInputs(recipe);
  const source = sourceInputs(gpu, picture, conversion.source);
  const lutUniforms = { ...lutTextures(gpu, route?.lut), ...(route && routeUniforms(conversion, route)) };
  return {
    variant: source.variant,
    switches: { ...source.switches, ...switches },
    uniforms: { ...source.uniforms, ...uniforms, ...lutUniforms },
  };
}
