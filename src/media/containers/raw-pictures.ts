// Raw planar frames without padding, as in Y4M.
import { allocatePicture, fillPlane, pictureBytes, planeSizes, planesOf, samplesIn } from '../../picture/picture.js';
import type { Picture } from '../../picture/picture.js';
import { pictureFormatOf, type Sequence } from '../bitstream/facts.js';
import type { StreamReader } from './stream-reader.js';

export type RawFormat = Pick<Sequence, 'width' | 'height' | 'depth' | 'chroma' | 'alpha'>;

export function rawPictureBytes(raw: RawFormat): number {
  const [luma, ...others] = planeSizes(pictureFormatOf(raw));
  const stored = [luma, ...(raw.chroma === '400' ? [] : others), ...(raw.alpha ? [luma] : [])];
  return (raw.depth > 8 ? 2 : 1) * stored.reduce((sum, plane) => sum + plane.width * plane.height, 0);
}

/** `read` returns null if the stream ends before the frame does. */
export function pictureReader(raw: RawFormat, interlaced: boolean) {
  const format = { ...pictureFormatOf(raw), interlaced };
  const bytes = rawPictureBytes(raw);
  const isNativeLayout = raw.chroma !== '400' && !raw.alpha && raw.depth > 8 && bytes === pictureBytes(format);
  let scratch: Uint8Array | undefined;

  const read = async (stream: StreamReader): Promise<Picture | null> => {
    const picture = allocatePicture(format);
    if (isNativeLayout) return (await stream.fill(new Uint8Array(picture.samples.buffer))) ? picture : null;
    if (!(await stream.fill((scratch ??= new Uint8Array(bytes))))) return null;
    let samples = samplesIn(scratch, raw.depth);
    planesOf(picture).forEach((plane, i) => {
      if (i > 0 && raw.chroma === '400') return void plane.samples.fill(1 << (raw.depth - 1));
      fillPlane(plane, samples, plane.width);
      samples = samples.subarray(plane.width * plane.height);
    });
    return picture;
  };
  return { bytes, read };
}
