import fragment from '../../shaders/passes/deinterlace.frag';
import { isSameFormat, type Field } from '../picture/picture.js';
import type { Gpu } from './gpu.js';
import { planeTextures, uploadPicture, type GpuPicture } from './planes.js';

/** At the ends of a clip, by whether the neighbour that holds the adjacent field exists. */
const MOTION_GAIN = { withNear: 3, withoutNear: 64 };

/** A progressive picture of one field of `frame`, at that field's time. */
export function deinterlace(gpu: Gpu, frame: GpuPicture, field: Field): GpuPicture {
  const [before, after] = (['before', 'after'] as const).map((side) => {
    const picture = field[side];
    return picture && isSameFormat(picture, frame) ? uploadPicture(gpu, picture, `frame ${side}`) : undefined;
  });
  // At either end of the clip, the one neighbour stands in for both.
  const [earlier, later] = [before ?? after ?? frame, after ?? before ?? frame];
  // The other field is on one side in this frame, and on the other in a neighbour.
  const near = field.isSecond ? after : before;
  const motionGain = before && after ? 1 : near ? MOTION_GAIN.withNear : MOTION_GAIN.withoutNear;
  const outer = near ?? earlier;
  const result = planeTextures(gpu, 'deinterlaced', { ...frame, interlaced: false });
  result.planes.forEach((plane, i) =>
    gpu.draw({
      fragment,
      switches: {
        u_parity: Number(!field.isTop),
        u_isAlone: earlier === frame,
        u_motionGain: motionGain,
        u_top: 2 ** frame.depth - 1,
      },
      uniforms: {
        u_frame: frame.planes[i].handle,
        u_otherBefore: (field.isSecond ? frame : outer).planes[i].handle,
        u_otherAfter: (field.isSecond ? outer : frame).planes[i].handle,
        u_sameBefore: earlier.planes[i].handle,
        u_sameAfter: later.planes[i].handle,
      },
      into: [plane],
    }),
  );
  return result;
}
