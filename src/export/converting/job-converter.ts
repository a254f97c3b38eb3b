// A job converts frames on the worker's own WebGL context if it can, and otherwise on the page's.
import type { Remote } from 'comlink';
import { Converter } from '../../gpu/converter.js';
import { GpuError } from '../../gpu/errors.js';
import type { Recipe } from '../../gpu/pipeline-uniforms.js';
import type { Size } from '../../picture/picture.js';
import { QUIRKS } from '../../quirks.js';
import type { PageGpu, SentRecipe } from './page-gpu.js';

export interface JobConverter extends Pick<Converter, 'convert' | 'measure' | 'compare' | 'expect'> {
  checkFits(size: Size): void | Promise<void>;
}

const withoutRoute = ({ route, ...recipe }: Recipe): SentRecipe => ({ ...recipe, usesRoute: Boolean(route) });

export function openConverter(page: Remote<PageGpu>): JobConverter {
  try {
    if (!QUIRKS.workerGlBreaksPage) return new Converter(true);
  } catch (error) {
    if (!(error instanceof GpuError)) throw error;
  }
  return {
    checkFits: (size) => page.checkFits(size),
    convert: (source, recipe, size) => page.convert(source, withoutRoute(recipe), size),
    measure: (source, recipe, withShares) => page.measure(source, withoutRoute(recipe), withShares),
    compare: (...args) => page.compare(...args),
    expect() {},
  };
}
