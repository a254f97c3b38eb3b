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
  /** A name that is defined for the preprocessor. Each has programs of its own. */
  readonly variant?: string;
  readonly switches: Switches;
  readonly uniforms: Uniforms;
}

export interface Pass extends Omit<ShaderInputs, 'switches'> {
  readonly fragment: string;
  readonly switches?: Switches;
  /** Rather than wait for a program for these switches, use the slower one that takes any, if that is ready. */
  readonly urgent?: boolean;
  /** The textures that take each of the shader's outputs, or the canvas. */
  readonly into: readonly (Texture | null)[] | 'canvas';
  /** In GL's coordinates, from the bottom left. The default is the whole target. */
  readonly viewport?: Rect;
  /** Adds up this many points from a vertex shader, in place of filling the viewport. */
  readonly points?: { readonly vertex: string; readonly count: number };
}
