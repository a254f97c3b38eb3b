// The page's GPU, lent to an export worker that cannot have its own.
import { transfer } from 'comlink';
import { loaded } from '../../errors.js';
import type { Converter } from '../../gpu/converter.js';
import type { Recipe } from '../../gpu/pipeline-uniforms.js';
import type { LutRoute } from '../../lut/lut.js';
import type { Picture, Size } from '../../picture/picture.js';

/** The job's LUT is too large to go with every frame, and the page has it. */
export type SentRecipe = Omit<Recipe, 'route'> & { readonly usesRoute: boolean };

let shared: Converter | undefined;

/** One for all jobs: WebKit counts spent contexts until they are collected, and then takes the viewer's away. */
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

  async compare(...given: Parameters<Converter['compare']>) {
    return (await converter()).compare(...given);
  }

  async measure(source: Picture, recipe: SentRecipe) {
    return (await converter()).measure(source, this.recipeOf(recipe));
  }
}
