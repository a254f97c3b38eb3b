// Pictures on the GPU, in the layout that shaders/samples/planes.glsl describes.
import resize from '../../shaders/passes/resize.frag';
import unconvert from '../../shaders/passes/unconvert.frag';
import type { Signal, Siting, SourceSignal } from '../color/signal.js';
import { codingOf } from '../color/ycbcr.js';
import { SAMPLED_SIZE } from '../light/sampling.js';
import { CHROMA_STEPS, STRIP_SAMPLES, planeSizes, planesOf } from '../picture/picture.js';
import type { Picture, PictureFormat, Size } from '../picture/picture.js';
import type { Gpu } from './gpu.js';
import type { Switches, Texture, Uniforms } from './pass.js';

export interface GpuPicture extends PictureFormat {
  readonly planes: readonly Texture[];
}

export function planeTextures(gpu: Gpu, name: string, format: PictureFormat): GpuPicture {
  gpu.checkAlive();
  gpu.checkFits(format);
  const { width, height, depth, chroma, interlaced, reshaping } = format;
  const planes = planeSizes(format).map((size, i) =>
    gpu.texture(name + i, gpu.gl.RGBA32UI, size.stride / STRIP_SAMPLES, size.height),
  );
  return { width, height, depth, chroma, interlaced, reshaping, planes };
}

export function uploadPicture(gpu: Gpu, picture: Picture, name = 'source'): GpuPicture {
  const { gl } = gpu;
  const uploaded = planeTextures(gpu, name, picture);
  planesOf(picture).forEach(({ samples }, i) => {
    const { handle, width, height } = uploaded.planes[i];
    const texels = new Uint32Array(samples.buffer, samples.byteOffset, samples.length / 2);
    gl.bindTexture(gl.TEXTURE_2D, handle);
    gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, width, height, gl.RGBA_INTEGER, gl.UNSIGNED_INT, texels);
  });
  return uploaded;
}

export function pictureSwitches({ width, chroma, interlaced }: PictureFormat, siting: Siting): Switches {
  const [u_stepAcross, u_stepDown] = CHROMA_STEPS[chroma];
  return {
    u_stepAcross,
    u_stepDown,
    u_wholeStrips: width % (2 * STRIP_SAMPLES) === 0,
    u_fields: interlaced ? 2 : 1,
    u_centredAcross: siting === 'center',
    u_centredDown: siting !== 'topleft',
  };
}

export function pictureUniforms({ width, height, planes }: GpuPicture): Uniforms {
  return { u_size: [width, height], u_luma: planes[0].handle, u_cb: planes[1].handle, u_cr: planes[2].handle };
}

export function writtenUniforms({ planes, chroma }: GpuPicture): Uniforms {
  return {
    u_writtenLuma: planes[0].handle,
    u_writtenCb: planes[1].handle,
    u_writtenCr: planes[2].handle,
    u_writtenStep: CHROMA_STEPS[chroma],
  };
}

export function resizePicture(gpu: Gpu, picture: GpuPicture, signal: SourceSignal, size: Size): GpuPicture {
  const { width, height } = size;
  const { black } = codingOf(signal, picture.depth);
  const resized = planeTextures(gpu, 'resized', { ...picture, width, height, chroma: '444' });
  gpu.draw({
    fragment: resize,
    switches: pictureSwitches(picture, signal.siting),
    uniforms: { ...pictureUniforms(picture), u_newSize: [width, height], u_black: black },
    into: resized.planes,
  });
  return resized;
}

/** Approximate planes from a frame that the browser exposes only as 8-bit RGB. `signal` is its original coding. */
export function uploadOpaqueFrame(
  gpu: Gpu,
  frame: VideoFrame,
  format: PictureFormat,
  signal: Pick<Signal, 'matrix' | 'range'>,
  name = 'source',
): GpuPicture {
  const { gl } = gpu;
  const rgb = gpu.texture(`opaque ${name}`, gl.RGBA8, frame.displayWidth, frame.displayHeight);
  gl.bindTexture(gl.TEXTURE_2D, rgb.handle);
  // Otherwise the browser tone-maps the signal to sRGB.
  gl.pixelStorei(gl.UNPACK_COLORSPACE_CONVERSION_WEBGL, gl.NONE);
  gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, gl.RGBA, gl.UNSIGNED_BYTE, frame);
  return unconverted(gpu, rgb, format, signal, `approximate ${name}`);
}

/** A regular grid of pixels from the frame that `uploadOpaqueFrame` last uploaded as the source. */
export function sampleOpaqueFrame(
  gpu: Gpu,
  frame: VideoFrame,
  format: PictureFormat,
  signal: Pick<Signal, 'matrix' | 'range'>,
): GpuPicture {
  const rgb = gpu.texture('opaque source', gpu.gl.RGBA8, frame.displayWidth, frame.displayHeight);
  return unconverted(gpu, rgb, { ...format, ...SAMPLED_SIZE }, signal, 'sampled');
}

function unconverted(
  gpu: Gpu,
  rgb: Texture,
  format: PictureFormat,
  signal: Pick<Signal, 'matrix' | 'range'>,
  name: string,
) {
  const picture = planeTextures(gpu, name, { ...format, chroma: '444' });
  const { toCodes, black } = codingOf(signal, format.depth);
  gpu.draw({
    fragment: unconvert,
    uniforms: { u_rgb: rgb.handle, u_size: [format.width, format.height], u_toCodes: toCodes, u_black: black },
    into: picture.planes,
  });
  return picture;
}
