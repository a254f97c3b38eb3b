// The code points of ITU-T H.273, which bitstreams, MP4, Matroska and PNG share.
import type { Matrix, Primaries, Signal, Siting } from '../../color/signal.js';
import { TRANSFERS, TRANSFER_NAMES } from '../../color/transfers.js';
import type { Tags } from '../../conversion/tags.js';

const TRANSFER_CODES = Object.fromEntries(TRANSFER_NAMES.map((name) => [name, TRANSFERS[name].tags.cicp]));
const PRIMARIES_CODES: Record<Primaries, number> = { bt709: 1, bt470bg: 5, smpte170m: 6, bt2020: 9, p3: 12 };
const MATRIX_CODES: Record<Matrix, number> = { rgb: 0, bt709: 1, bt601: 6, bt2020: 9 };

/** The same code for primaries, transfer and matrix. */
export const UNSPECIFIED = 2;

type Names = Record<number, string | null>;
const namesOf = (codes: Record<string, number>, others: Names): Names => ({
  0: null,
  [UNSPECIFIED]: null,
  3: null,
  ...Object.fromEntries(Object.entries(codes).map(([name, code]) => [code, name])),
  ...others,
});

const SDR_CURVES = Object.fromEntries([4, 5, 6, 7, 11, 12, 13, 14, 15].map((code) => [code, 'sdr']));
const CURVES = namesOf(TRANSFER_CODES, { ...SDR_CURVES, 8: 'linear', 9: 'log100', 10: 'log316', 17: 'smpte428' });
const PRIMARIES = namesOf(PRIMARIES_CODES, { 4: 'bt470m', 7: 'smpte170m', 8: 'film', 10: 'xyz', 11: 'dci-p3' });
const MATRICES = namesOf(MATRIX_CODES, { 5: 'bt601', 7: 'smpte240m', 8: 'ycgco', 10: 'bt2020c', 14: 'ictcp' });
const SITINGS = ['left', 'center', 'topleft', 'top', 'bottomleft', 'bottom'];

const lookUp = (names: Names, code: number): string | null => (code in names ? names[code] : `code ${code}`);

export function tagsFromCicp(primaries: number, transfer: number, matrix: number, full?: boolean): Partial<Tags> {
  return {
    primaries: lookUp(PRIMARIES, primaries),
    transfer: lookUp(CURVES, transfer),
    matrix: lookUp(MATRICES, matrix),
    range: full === undefined ? null : full ? 'full' : 'narrow',
  };
}

export function sitingFromCode(chromaSampleLocType: number): string | null {
  return SITINGS[chromaSampleLocType] ?? null;
}

export const chromaSampleLocTypeOf = (siting: Siting): number => SITINGS.indexOf(siting);

export function cicpOf(signal: Signal): { primaries: number; transfer: number; matrix: number } {
  return {
    primaries: PRIMARIES_CODES[signal.primaries],
    transfer: TRANSFER_CODES[signal.transfer],
    matrix: MATRIX_CODES[signal.matrix],
  };
}
