import { CHROMA_STEPS, allocatePicture, fillPlane, planesOf, type PictureFormat } from '../../picture/picture.js';
import { isOpaque, releasePicture, type AnyPicture } from '../clip/clip.js';
import type { Crop } from '../containers/container.js';

/** The origin is rounded down to a chroma sample of the same field, to preserve siting and field order. */
export function cropWindow(
  { width, height, chroma, interlaced }: Omit<PictureFormat, 'depth'>,
  crop: Crop | undefined,
) {
  if (!crop || crop.left + crop.right >= width || crop.top + crop.bottom >= height)
    return { x: 0, y: 0, width, height };
  const [across, down] = CHROMA_STEPS[chroma];
  const x = crop.left - (crop.left % across);
  const y = crop.top - (crop.top % (interlaced ? 2 * down : down));
  return { x, y, width: width - x - crop.right, height: height - y - crop.bottom };
}

/** Applies a container's crop, and releases the original. */
export function cropPicture(picture: AnyPicture, crop: Crop | undefined): AnyPicture {
  const { x, y, width, height } = cropWindow(picture, crop);
  if (width === picture.width && height === picture.height) return picture;
  let cropped: AnyPicture;
  if (isOpaque(picture)) {
    const video = new VideoFrame(picture.video, { visibleRect: { x, y, width, height } });
    cropped = { ...picture, width, height, video };
  } else {
    cropped = allocatePicture({ ...picture, width, height });
    const whole = planesOf(picture);
    planesOf(cropped).forEach((plane, i) => {
      const [across, down] = i === 0 ? [1, 1] : CHROMA_STEPS[picture.chroma];
      fillPlane(plane, whole[i].samples.subarray((y / down) * whole[i].stride + x / across), whole[i].stride);
    });
  }
  releasePicture(picture);
  return cropped;
}
