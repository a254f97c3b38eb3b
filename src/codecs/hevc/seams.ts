// Slices are coded independently, but filtered across their boundaries, so that no seam is visible.
import { DECODED, FINISHED, inMap, type Core } from './core.js';
import { copyRows, surfaceBytes, widened, type Geometry, type Surface } from './geometry.js';
import { SEAM_ROWS, type SeamSide } from './slice-coder.js';

/** The rows that the filters change on each side. */
const CHANGED_ROWS = 4;

export function filterSeam(
  core: Core,
  geometry: Geometry,
  [above, below]: readonly [SeamSide, SeamSide],
  hasOffsets: boolean,
  picture: Surface,
): void {
  const { width, height, stride } = geometry;
  const y = below.deblocked.from;
  const rows = widened({ from: y, until: y }, SEAM_ROWS);
  const arena = core.arena(2 * (surfaceBytes(rows, stride) + above.units.length + above.offsets.length));
  const joined = (name: 'units' | 'offsets') => {
    const both = arena.take(2 * above[name].length);
    both.set(above[name]);
    both.set(below[name], above[name].length);
    return both.byteOffset - inMap(name, geometry, rows)[0];
  };
  core.api.setPicture(width, height, stride, rows.from, rows.until);
  core.api.setUnitMaps(joined('units'), 0);
  core.api.setOffsetMap(joined('offsets'));
  const [deblocked, finished] = [DECODED, FINISHED].map((name) => core.bind(name, arena.surface(rows, stride)));
  for (const side of [above, below]) copyRows(side.deblocked, deblocked);
  core.api.filterSeam(y, hasOffsets);
  copyRows(hasOffsets ? finished : deblocked, picture, widened({ from: y, until: y }, CHANGED_ROWS));
}

/** Copies a side out of its transfer buffer, which is reused. */
export const copySide = ({ deblocked, units, offsets }: SeamSide): SeamSide => ({
  deblocked: { ...deblocked, bytes: deblocked.bytes.slice() },
  units: units.slice(),
  offsets: offsets.slice(),
});
