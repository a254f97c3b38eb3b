// One draw, as plain data.
import type { Rect, Size } from '../picture/picture.js';

export type Uniforms = Record<string, unknown>;
/** Plain int and bool uniforms that choose a shader's branches. */
export type Switches = Record<string, number | boolean>;

export interface Texture extends Size {
  readonly handle: WebGLTexture;
  readonly format: number;
}

export interface ShaderInputs {
  /** A preprocessor macro to define. Each variant is compiled separately. */
  readonly variant?: string;
  readonly switches: Switches;
  readonly uniforms: Uniforms;
}

export interface Pass extends Omit<ShaderInputs, 'switches'> {
  readonly fragment: string;
  readonly switches?: Switches;
  /** If the program for these switches is not compiled yet, use the slower general one if that is. */
  readonly urgent?: boolean;
  /** The textures that take each of the shader's outputs, or the canvas. */
  readonly into: readonly (Texture | null)[] | 'canvas';
  /** In GL's coordinates, from the bottom left. The default is the whole target. */
  readonly viewport?: Rect;
  /** Draws points with additive blending, instead of filling the viewport. */
  readonly points?: { readonly vertex: string; readonly count: number };
}
