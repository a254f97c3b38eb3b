// The page's converter, proxied to an export worker that cannot use WebGL itself.
import { transfer } from 'comlink';
import { loaded } from '../../errors.js';
import type { Converter } from '../../gpu/converter.js';
import type { Recipe } from '../../gpu/pipeline-uniforms.js';
import type { LutRoute } from '../../lut/lut.js';
import type { Picture, Size } from '../../picture/picture.js';

/** The LUT is too large to send with every frame, and the page already has it. */
export type SentRecipe = Omit<Recipe, 'route'> & { readonly usesRoute: boolean };

let shared: Converter | undefined;

/** Shared by all jobs: WebKit counts unused contexts until they are collected, and evicts the viewer's at the limit. */
async function converter(): Promise<Converter> {
  const { Converter } = await loaded(import('../../gpu/converter.js'));
  return (shared ??= new Converter());
}

export class PageGpu {
  constructor(private readonly route: LutRoute | null) {}

  private recipeOf({ usesRoute, ...recipe }: SentRecipe): Recipe {
    return { ...recipe, route: usesRoute ? this.route : null };
  }

  async checkFits(size: Size): Promise<void> {
    (await converter()).checkFits(size);
  }

  async convert(source: Picture, recipe: SentRecipe, size?: Size) {
    const converted = await (await converter()).convert(source, this.recipeOf(recipe), size);
    return transfer(converted, [converted.picture.samples.buffer]);
  }

  async compare(...args: Parameters<Converter['compare']>) {
    return (await converter()).compare(...args);
  }

  async measure(source: Picture, recipe: SentRecipe, withShares?: boolean) {
    return (await converter()).measure(source, this.recipeOf(recipe), withShares);
  }
}
