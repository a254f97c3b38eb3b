// What some tests need beyond Chromium and ffmpeg. skip-reporter.ts tells a run what it lacked.

/** As in .ci/run: a browser that is missing fails, and is not skipped. */
export const ALL_ENGINES = process.env.NITSHIFT_ENGINES === 'all';

const ON_DEBIAN = 'On Debian, .ci/run installs all of it.';

/** Options for `test` or `describe`. `reason` says what is lacking and how to get it. */
export const needs = (isMet, reason) => (isMet ? {} : { skip: true, meta: { skipReason: reason } });

export const needsProgram = (isFound, what) => needs(isFound || ALL_ENGINES, `They need ${what}. ${ON_DEBIAN}`);

export const NEEDS_CORPUS = needs(
  process.env.NITSHIFT_CORPUS,
  'They need public clips and LUTs that are not ours to carry. Set NITSHIFT_CORPUS to a folder of them (docs/development.md).',
);
export const NEEDS_LINUX = needs(process.platform === 'linux', 'They need Linux.');
export const NEEDS_UNIX = needs(process.platform !== 'win32', 'They need Linux or macOS.');
export const NEEDS_TIME = needs(ALL_ENGINES, 'They are slow. Set NITSHIFT_ENGINES=all, as .ci/run does.');
