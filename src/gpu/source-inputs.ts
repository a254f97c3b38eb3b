// The inputs of shaders/color/source-signal.glsl, and the planes that it reads.
import { differenceGains } from '../color/constant-luminance.js';
import { MIXED_TERMS, MAX_MIXED_ORDER, MAX_PIECES, originOf, startOf, toBt2020Of } from '../color/dolby-vision.js';
import type { Reshaping } from '../color/dolby-vision.js';
import type { SourceSignal } from '../color/signal.js';
import { codingOf } from '../color/ycbcr.js';
import { UNLIMITED } from '../conversion/pipeline.js';
import type { Gpu } from './gpu.js';
import type { ShaderInputs } from './pass.js';
import { pictureSwitches, pictureUniforms, type GpuPicture } from './planes.js';
import { TRANSFER } from './prelude.js';

const TEXEL = 4;
const ROW_TEXELS = 1 + 2 * MAX_MIXED_ORDER;
/** a, b and c take one texel, and their products the next. */
const SINGLE_TERMS = 3;

function uploadPieces(gpu: Gpu, { curves }: Reshaping): WebGLTexture {
  const { gl } = gpu;
  const { handle, width, height } = gpu.texture('pieces', gl.RGBA32F, ROW_TEXELS, curves.length * MAX_PIECES);
  const rows = new Float32Array(TEXEL * width * height);
  for (const [component, pieces] of curves.entries()) {
    for (const [i, { polynomial, mixed }] of pieces.entries()) {
      const row = rows.subarray(TEXEL * width * (MAX_PIECES * component + i));
      row.set(polynomial);
      for (let at = 0, texel = 1; at < mixed.length; at += MIXED_TERMS) {
        row.set(mixed.slice(at, at + SINGLE_TERMS), TEXEL * texel++);
        row.set(mixed.slice(at + SINGLE_TERMS, at + MIXED_TERMS), TEXEL * texel++);
      }
    }
  }
  gl.bindTexture(gl.TEXTURE_2D, handle);
  gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, width, height, gl.RGBA, gl.FLOAT, rows);
  return handle;
}

function reshapingInputs(gpu: Gpu, reshaping: Reshaping): ShaderInputs {
  const { curves, offsets, toNonlinear } = reshaping;
  const starts = curves.flatMap((pieces) =>
    Array.from({ length: MAX_PIECES }, (_, i) => (i < pieces.length ? startOf(pieces[i], reshaping) : UNLIMITED)),
  );
  const bits = curves.map((pieces, i) => Number(pieces.some(({ mixed }) => mixed.length > 0)) << i);
  return {
    variant: 'SOURCE_DOLBY_VISION',
    switches: { u_mixedComponents: bits.reduce((all, bit) => all | bit) },
    uniforms: {
      u_reshaping: { origin: originOf(reshaping), starts, offsets, toNonlinear, toBt2020: toBt2020Of(reshaping) },
      u_pieces: uploadPieces(gpu, reshaping),
    },
  };
}

function codingInputs(gpu: Gpu, { reshaping }: GpuPicture, { matrix, transfer }: SourceSignal): Partial<ShaderInputs> {
  if (matrix === 'dolbyVision') return reshapingInputs(gpu, reshaping!);
  if (matrix === 'ictcp') return { variant: 'SOURCE_ICTCP' };
  if (matrix !== 'bt2020cl') return {};
  const { negative, positive } = differenceGains(transfer);
  return { variant: 'SOURCE_CONSTANT_LUMINANCE', uniforms: { u_negativeGains: negative, u_positiveGains: positive } };
}

export function sourceInputs(gpu: Gpu, picture: GpuPicture, signal: SourceSignal): ShaderInputs {
  const { variant, switches, uniforms } = codingInputs(gpu, picture, signal);
  const { toSignal, black } = codingOf(signal, picture.depth);
  return {
    variant,
    switches: { ...switches, ...pictureSwitches(picture, signal.siting), u_from: TRANSFER[signal.transfer] },
    uniforms: { ...uniforms, ...pictureUniforms(picture), u_sourceToSignal: toSignal, u_sourceBlack: black },
  };
}
