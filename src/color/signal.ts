// What a picture's code values can mean.
export type Transfer = 'pq' | 'hlg' | 'sdr';
/** `rgb` is the identity matrix: the planes hold G', B' and R'. */
export type Matrix = 'bt2020' | 'bt709' | 'bt601' | 'rgb';
export type Primaries = 'bt2020' | 'p3' | 'bt709' | 'bt470bg' | 'smpte170m';
export type Range = 'narrow' | 'full';
export type Siting = 'left' | 'topleft' | 'center';

export interface Signal {
  readonly transfer: Transfer;
  readonly primaries: Primaries;
  readonly matrix: Matrix;
  readonly range: Range;
  readonly siting: Siting;
}
