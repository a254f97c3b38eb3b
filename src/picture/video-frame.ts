import {
  allocatePicture,
  fillPlane,
  planesOf,
  samplesIn,
  type Chroma,
  type Picture,
  type PictureFormat,
} from './picture.js';

/** The frame must have this format. */
export async function planesOfVideoFrame(frame: VideoFrame, format: PictureFormat): Promise<Picture> {
  const { depth } = format;
  const isNv12 = frame.format === 'NV12';
  const picture = allocatePicture(format);
  const planes = planesOf(picture);
  if (depth > 8) {
    const layout = planes.map((plane) => ({ offset: plane.samples.byteOffset, stride: 2 * plane.stride }));
    await frame.copyTo(picture.samples, { layout });
    return picture;
  }
  const bytes = new Uint8Array(frame.allocationSize());
  const layout = await frame.copyTo(bytes);
  planes.forEach((plane, i) => {
    if (!isNv12 || i === 0) return fillPlane(plane, samplesIn(bytes.subarray(layout[i].offset), 8), layout[i].stride);
    for (let y = 0; y < plane.height; y++) {
      const row = layout[1].offset + y * layout[1].stride + i - 1;
      for (let x = 0; x < plane.width; x++) plane.samples[y * plane.stride + x] = bytes[row + 2 * x];
    }
  });
  return picture;
}

/** Null if the browser hides the planes, or the format is not Y'CbCr without alpha. */
export function formatOfVideoFrame({ format, visibleRect }: VideoFrame): PictureFormat | null {
  const [, chroma, depth = 8] = /^I(420|422|444)(?:P(\d+))?$/.exec(format === 'NV12' ? 'I420' : (format ?? '')) ?? [];
  if (!chroma || !visibleRect) return null;
  const { width, height } = visibleRect;
  return { width, height, depth: Number(depth), chroma: chroma as Chroma, interlaced: false };
}

export const videoFrameFormatOf = ({ chroma, depth }: Pick<PictureFormat, 'chroma' | 'depth'>): VideoPixelFormat =>
  `I${chroma}${depth > 8 ? `P${depth}` : ''}` as VideoPixelFormat;
