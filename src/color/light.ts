// Between R'G'B' and display light, for each transfer.
import { hlgInverseOetf, hlgOetf, hlgOotf, scaleByLuminance } from './hlg.js';
import { pqEotf, pqInverseEotf } from './pq.js';
import { sdrEotf, sdrInverseEotf } from './sdr.js';
import type { SourceSignal } from './signal.js';
import { map3, scale, type Vec3 } from './vector.js';

/** HLG's signal is relative, so its light depends on the display. */
export interface HlgDisplay {
  readonly peakNits: number;
  readonly gamma: number;
}

/** The EOTF: R'G'B' to nits, in the signal's own primaries. */
export function signalToLight(rgb: Vec3, { transfer, primaries }: SourceSignal, { peakNits, gamma }: HlgDisplay): Vec3 {
  if (transfer === 'hlg') return hlgOotf(map3(rgb, hlgInverseOetf), peakNits, gamma, primaries);
  return map3(rgb, transfer === 'pq' ? pqEotf : sdrEotf);
}

/** The inverse EOTF. Unlike `hlgInverseOotf`, it keeps light above the peak, which super-whites stand for. */
export function lightToSignal(
  nits: Vec3,
  { transfer, primaries }: SourceSignal,
  { peakNits, gamma }: HlgDisplay,
): Vec3 {
  if (transfer !== 'hlg') return map3(nits, transfer === 'pq' ? pqInverseEotf : sdrInverseEotf);
  const scene = scaleByLuminance(scale(nits, 1 / peakNits), (1 - gamma) / gamma, primaries);
  return map3(scene, hlgOetf);
}
