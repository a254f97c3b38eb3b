import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

// Imports point down only: each folder lists the folders that it may import.
const below = {
  color: [],
  prores: [],
  workers: [],
  media: ['color', 'workers'],
  gpu: ['color'],
  player: ['color', 'workers', 'media', 'gpu'],
  export: ['color', 'workers', 'media', 'gpu', 'prores'],
  ui: ['color', 'workers', 'media', 'gpu', 'player', 'export'],
  cli: ['color', 'workers', 'media', 'gpu', 'export'],
};

const layers = Object.entries(below).map(([folder, allowed]) => {
  const banned = Object.keys(below).filter((other) => other !== folder && !allowed.includes(other));
  const regex = folder === 'prores' ? '^\\.\\./' : `^(\\.\\./)+(${banned.join('|')})/`;
  return {
    files: [`src/${folder}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message: 'Imports point down only.' }] }] },
  };
});

export default ts.config(
  { ignores: ['dist', '.cache'] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ['src/**/*.{ts,tsx}'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/no-floating-promises': 'error', '@typescript-eslint/await-thenable': 'error' },
  },
  { files: ['src/color/**'], rules: { 'no-restricted-globals': ['error', 'window', 'document', 'fetch', 'process'] } },
  // ffmpeg`…` runs a command.
  {
    files: ['test/**'],
    rules: { '@typescript-eslint/no-unused-expressions': ['error', { allowTaggedTemplates: true }] },
  },
  layers,
);
