import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';
import { layersRule } from './scripts/eslint-layers.js';

// Each layer of src/, and the layers below it that it may import.
const BASICS = 'codes errors wording quirks bytes color picture conversion light lut';
const EXPORT = `${BASICS} workers media gpu codecs export/job.ts export/environment export/progress export/report export/shortfalls`;
const LAYERS = {
  codes: '',
  errors: 'codes',
  wording: 'color',
  quirks: '',
  'bytes/': '',
  'color/': '',
  'picture/': 'color',
  'codecs/assembly-url.d.ts': '',
  'codecs/gop.ts': '',
  'codecs/hevc/': 'bytes codecs/gop',
  'codecs/prores/': '',
  'workers/': 'errors',
  'conversion/': 'codes errors wording color picture',
  'light/': 'color picture conversion',
  'lut/': 'errors wording color picture conversion',
  'gpu/': BASICS,
  'media/': `${BASICS} workers`,
  'player/': `${BASICS} workers media gpu`,

  'export/job.ts': `${BASICS} media gpu`,
  'export/progress.ts': '',
  'export/shortfalls.ts': 'codes errors wording',
  'export/environment.ts': EXPORT,
  'export/report.ts': EXPORT,
  'export/plan/': EXPORT,
  'export/decoding/': `${EXPORT} export/plan`,
  'export/converting/': EXPORT,
  'export/workarounds/': `${EXPORT} export/plan`,
  'export/audio/': `${EXPORT} export/plan export/workarounds`,
  'export/subtitles/': `${EXPORT} export/workarounds`,
  'export/containers/': `${EXPORT} export/plan export/workarounds export/audio`,
  'export/encoders/': `${EXPORT} export/plan export/workarounds export/containers`,
  'export/jobs/': `${EXPORT} export/plan export/decoding export/converting export/audio export/subtitles export/containers export/encoders`,
  'export/worker/': `${EXPORT} export/converting export/jobs`,

  'ui/': `${EXPORT} player export/plan export/jobs export/worker`,
  'cli/': `${EXPORT} export/plan export/jobs export/worker`,
  library: `${BASICS} gpu`,
  'frame-stream': `${BASICS} gpu library`,
  index: 'color library frame-stream',
};
const inSource = (names) => names.match(/\S+/g)?.map((name) => `src/${name}`) ?? [];
const layers = layersRule(
  Object.fromEntries(Object.entries(LAYERS).map(([layer, below]) => [`src/${layer}`, inSource(below)])),
);

const SILENT_SKIP = {
  selector: 'MemberExpression[property.name=/^(skip|skipIf|runIf)$/][object.name=/^(test|describe)$/]',
  message: 'Skip with `needs` from test/support/needs.ts, so that the run says why.',
};

export default ts.config(
  { ignores: ['dist', '.cache'] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ['src/**/*.{ts,tsx}'],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { nitshift: { rules: { layers } } },
    rules: {
      'nitshift/layers': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/await-thenable': 'error',
      // A warning is an object, so interpolating it into a message would print [object Object].
      '@typescript-eslint/no-base-to-string': 'error',
    },
  },
  { files: ['src/color/**'], rules: { 'no-restricted-globals': ['error', 'window', 'document', 'fetch', 'process'] } },
  // ffmpeg`…` runs a command.
  {
    files: ['test/**'],
    rules: {
      '@typescript-eslint/no-unused-expressions': ['error', { allowTaggedTemplates: true }],
      'no-restricted-syntax': ['error', SILENT_SKIP],
    },
  },
  // The release tests act as external programs, which cannot import the source.
  { files: ['test/release/**'], rules: { 'no-restricted-imports': ['error', { patterns: ['**/src/**'] }] } },
);
