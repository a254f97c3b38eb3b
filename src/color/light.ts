// Between R'G'B' and display light, for each transfer.
import { hlgInverseOetf, hlgOetf, hlgOotf, scaleByLuminance } from './hlg.js';
import { pqEotf, pqInverseEotf } from './pq.js';
import { sdrEotf, sdrInverseEotf } from './sdr.js';
import type { Primaries, SourceSignal, Transfer } from './signal.js';
import { map3, scale, type Vec3 } from './vector.js';

/** HLG's signal is relative, so its light depends on the display. */
interface HlgDisplay {
  readonly peakNits: number;
  readonly gamma: number;
}

type Curve = (rgb: Vec3, display: HlgDisplay, primaries: Primaries) => Vec3;

/** Each transfer's EOTF and its inverse. */
const CURVES: Record<Transfer, [Curve, Curve]> = {
  pq: [(rgb) => map3(rgb, pqEotf), (nits) => map3(nits, pqInverseEotf)],
  sdr: [(rgb) => map3(rgb, sdrEotf), (nits) => map3(nits, sdrInverseEotf)],
  hlg: [
    (rgb, { peakNits, gamma }, primaries) => hlgOotf(map3(rgb, hlgInverseOetf), peakNits, gamma, primaries),
    (nits, { peakNits, gamma }, primaries) =>
      map3(scaleByLuminance(scale(nits, 1 / peakNits), (1 - gamma) / gamma, primaries), hlgOetf),
  ],
};

/** The EOTF: R'G'B' to nits, in the signal's own primaries. */
export const signalToLight = (rgb: Vec3, { transfer, primaries }: SourceSignal, display: HlgDisplay): Vec3 =>
  CURVES[transfer][0](rgb, display, primaries);

/** The inverse EOTF. Unlike `hlgInverseOotf`, it keeps light above the peak, as super-whites. */
export const lightToSignal = (nits: Vec3, { transfer, primaries }: SourceSignal, display: HlgDisplay): Vec3 =>
  CURVES[transfer][1](nits, display, primaries);
