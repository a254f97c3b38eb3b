// Crops and shrinks a picture's planes, each on its own grid, so that chroma keeps its siting.
import across from '../../shaders/passes/reframe-across.frag';
import down from '../../shaders/passes/reframe-down.frag';
import type { SourceSignal } from '../color/signal.js';
import { deepening } from '../color/ycbcr.js';
import { isWhole, type Framing } from '../conversion/framing.js';
import { CHROMA_STEPS, isSameSize, type Chroma, type PictureFormat, type Size } from '../picture/picture.js';
import { deinterlace } from './deinterlace-pass.js';
import type { Gpu } from './gpu.js';
import type { Recipe } from './pipeline-uniforms.js';
import { planeTextures, resizePicture, type GpuPicture } from './planes.js';

type SampleFormat = Pick<PictureFormat, 'depth' | 'chroma'>;

/** A chroma-aligned crop is a copy. Otherwise use 16 bits, and the finer of the two chroma formats. */
export function framedFormat(source: PictureFormat, { window, size }: Framing, wanted: Chroma): SampleFormat {
  const [stepAcross, stepDown] = CHROMA_STEPS[source.chroma];
  const isAligned = window.x % stepAcross === 0 && window.y % (stepDown * (source.interlaced ? 2 : 1)) === 0;
  if (isAligned && isSameSize(window, size)) return { depth: source.depth, chroma: source.chroma };
  return { depth: 16, chroma: wanted > source.chroma ? wanted : source.chroma };
}

/** See `Axis` in shaders/samples/cubic.glsl. The pitches are luma samples per source and per output sample. */
function axisOf(start: number, length: number, newLength: number, [pitch, newPitch]: number[], isCentred: boolean) {
  const scale = length / newLength;
  const siteOf = (step: number) => 0.5 + (isCentred ? (step - 1) / 2 : 0);
  return {
    origin: (start + scale * siteOf(newPitch) - siteOf(pitch)) / pitch,
    step: (scale * newPitch) / pitch,
    first: Math.floor(start / pitch),
    last: Math.ceil((start + length) / pitch) - 1,
  };
}

/** `name` is the cache key of the output textures. */
export function reframe(
  gpu: Gpu,
  picture: GpuPicture,
  signal: SourceSignal,
  { window, size }: Framing,
  format: SampleFormat,
  name = 'framed',
): GpuPicture {
  const result = planeTextures(gpu, name, { ...picture, ...size, ...format });
  const { gain, offsets } = deepening(signal, picture.depth, format.depth);
  picture.planes.forEach((plane, i) => {
    const pitches = (axis: number) => [picture, format].map(({ chroma }) => (i ? CHROMA_STEPS[chroma][axis] : 1));
    const halfway = gpu.texture(`${name} halfway ${i}`, gpu.gl.RGBA32UI, plane.width, result.planes[i].height);
    gpu.draw({
      fragment: down,
      switches: { u_fields: picture.interlaced ? 2 : 1 },
      uniforms: {
        u_plane: plane.handle,
        u_axis: axisOf(window.y, window.height, size.height, pitches(1), signal.siting !== 'topleft'),
        u_deepening: [gain, offsets[i]],
      },
      into: [halfway],
    });
    gpu.draw({
      fragment: across,
      uniforms: {
        u_plane: halfway.handle,
        u_axis: axisOf(window.x, window.width, size.width, pitches(0), signal.siting === 'center'),
      },
      into: [result.planes[i]],
    });
  });
  return result;
}

/** The picture that is converted to an output with this chroma format. */
export function framed(
  gpu: Gpu,
  picture: GpuPicture,
  signal: SourceSignal,
  framing: Framing,
  chroma: Chroma,
  name?: string,
): GpuPicture {
  if (isWhole(framing, picture)) return picture;
  return reframe(gpu, picture, signal, framing, framedFormat(picture, framing, chroma), name);
}

/** What a recipe converts, in exports and in the viewer: deinterlaced, scaled to the clip's `size`, and framed. */
export function inputFor(gpu: Gpu, source: GpuPicture, size: Size, { conversion, framing, field }: Recipe): GpuPicture {
  const picture = field ? deinterlace(gpu, source, field) : source;
  const resized = isSameSize(picture, size) ? picture : resizePicture(gpu, picture, conversion.source, size);
  return framing ? framed(gpu, resized, conversion.source, framing, conversion.target.chroma) : resized;
}
