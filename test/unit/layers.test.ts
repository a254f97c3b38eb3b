// The lint rule that enforces the layers of src/.
import { Linter } from 'eslint';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import config from '../../eslint.config.js';

const { plugins } = config.find(({ rules }) => rules?.['nitshift/layers']);
const { parser } = config.find(({ languageOptions }) => languageOptions?.parser).languageOptions;

function lintErrors(file, text) {
  const only = { files: ['**/*.ts'], plugins, languageOptions: { parser }, rules: { 'nitshift/layers': 'error' } };
  return new Linter().verify(text, only, resolve(file)).map(({ message }) => message);
}

test.each([
  ['color/pq.ts', "import { OPTIONS } from '../conversion/options.js';", /src\/conversion\/ is not below src\/color/],
  ['codecs/prores/slice.ts', "export * from '../../errors.js';", /not below/],
  ['export/plan/video.ts', "await import('../encoders/web.js');", /not below/],
  ['gpu/gpu.ts', "import type { Frame } from '../media/clip/clip.js';", /not below/],
  ['color/vector.ts', "import type { PQ } from './pq.js';", /cycle: src\/color\/pq.ts → src\/color\/vector.ts/],
  ['gpu/pass.ts', "await import('./viewer.js');", /cycle/],
  ['streams/hls.ts', '', /in no layer/],
])('%s may not contain %j', (file, text, message) =>
  expect(lintErrors(`src/${file}`, text)).toEqual([expect.stringMatching(message)]),
);

test('imports from its own layer, from below and from packages pass', () => {
  const text = "import '../color/pq.js'; import './tags.js'; import 'gl-matrix';";
  expect(lintErrors('src/conversion/conversion.ts', text)).toEqual([]);
});
