// ICtCp: ITU-R BT.2100 table 7.
import { hlgInverseOetf, hlgOetf } from './hlg.js';
import { pqEotf, pqInverseEotf } from './pq.js';
import type { Transfer } from './signal.js';
import { fromRows, invert, map3, transform, type Mat3, type Vec3 } from './vector.js';

const over4096 = (a: Vec3, b: Vec3, c: Vec3) => fromRows(a, b, c).map((x) => x / 4096);

export const RGB_TO_LMS = over4096([1688, 2146, 262], [683, 2951, 462], [99, 309, 3688]);
export const LMS_TO_RGB = invert(RGB_TO_LMS);

const FOR_PQ = over4096([2048, 2048, 0], [6610, -13613, 7003], [17933, -17390, -543]);
const FOR_HLG = over4096([2048, 2048, 0], [3625, -7465, 3840], [9500, -9212, -288]);

/** L'M'S' to ICtCp. */
export const ictcpMatrix = (transfer: Transfer): Mat3 => (transfer === 'hlg' ? FOR_HLG : FOR_PQ);

/** L'M'S' to R'G'B', through display light for PQ and scene light for HLG. */
export function lmsToSignal(lms: Vec3, transfer: Transfer): Vec3 {
  const [toLight, toSignal] = transfer === 'hlg' ? [hlgInverseOetf, hlgOetf] : [pqEotf, pqInverseEotf];
  return map3(transform(LMS_TO_RGB, map3(lms, toLight)), toSignal);
}
