// The colours of the false-colour views, shared by their shaders and their legends.

export type Scale = readonly { readonly from: number; readonly color: string }[];

const scale = (bands: [number, string][]): Scale => bands.map(([from, color]) => ({ from, color }));

/** Luminance in nits. The grey band is 18% grey (26 nits) and the white one is diffuse white (203). */
export const NITS_SCALE = scale([
  [0, '#2b1a4f'],
  [1, '#2848b8'],
  [10, '#2a9db5'],
  [22, '#8a8a8a'],
  [31, '#3fae52'],
  [185, '#f2f2f2'],
  [223, '#f0d22e'],
  [500, '#f08422'],
  [1010, '#e0262e'],
]);

/** ΔE ITP. The greys are too small a difference to see. */
export const DIFFERENCE_SCALE = scale([
  [0, '#101010'],
  [0.25, '#262626'],
  [0.5, '#404040'],
  [1, '#3050c0'],
  [2, '#20a0a8'],
  [3, '#58b848'],
  [5, '#f0d22e'],
  [10, '#f08422'],
  [20, '#e0262e'],
]);

export const OVERLAY_COLORS = { clipped: '#ff2bd6', superWhite: '#1ee6ff' };

export function channelsOf(color: string): number[] {
  return [1, 3, 5].map((at) => parseInt(color.slice(at, at + 2), 16) / 255);
}
