// Colour difference: ITU-R BT.2124.
import { RGB_TO_LMS, ictcpMatrix } from './ictcp.js';
import { pqInverseEotf } from './pq.js';
import { diagonal, map3, multiply, transform, type Vec3 } from './vector.js';

/** ICtCp with Ct halved, which makes it T. */
export const LMS_TO_ITP = multiply(diagonal([1, 0.5, 1]), ictcpMatrix('pq'));

/** Scales ΔE ITP so that 1 is a just noticeable difference. */
export const DELTA_E_SCALE = 720;

const toItp = (nits: Vec3): Vec3 => transform(LMS_TO_ITP, map3(transform(RGB_TO_LMS, nits), pqInverseEotf));

/** ΔE ITP between two BT.2020 colours in nits. */
export function deltaEItp(a: Vec3, b: Vec3): number {
  const [p, q] = [toItp(a), toItp(b)];
  return DELTA_E_SCALE * Math.sqrt((p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2 + (p[2] - q[2]) ** 2);
}
