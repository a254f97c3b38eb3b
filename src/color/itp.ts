// Colour difference: ITU-R BT.2124.
import { pqInverseEotf } from './pq.js';
import { fromRows, map3, transform, type Vec3 } from './vector.js';

const over4096 = (a: Vec3, b: Vec3, c: Vec3) => fromRows(a, b, c).map((x) => x / 4096);

export const RGB_TO_LMS = over4096([1688, 2146, 262], [683, 2951, 462], [99, 309, 3688]);
/** ICtCp with Ct halved, which makes it T. */
export const LMS_TO_ITP = over4096([2048, 2048, 0], [6610 / 2, -13613 / 2, 7003 / 2], [17933, -17390, -543]);

/** It makes 1 a just noticeable difference. */
export const DELTA_E_SCALE = 720;

const toItp = (nits: Vec3): Vec3 => transform(LMS_TO_ITP, map3(transform(RGB_TO_LMS, nits), pqInverseEotf));

/** ΔE ITP between two BT.2020 colours in nits. */
export function deltaEItp(a: Vec3, b: Vec3): number {
  const [p, q] = [toItp(a), toItp(b)];
  return DELTA_E_SCALE * Math.sqrt((p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2 + (p[2] - q[2]) ** 2);
}
