// Tests assert on the codes of errors and warnings, and on a message only where its wording or figures are the point.
import { expect } from 'vitest';

/** From a list of warnings, as a clip, a job or JSON has them. */
export const codesOf = (warnings) => warnings.map(({ code }) => code);

/** From the command line's standard error, in order. */
export const codesIn = (stderr) => [...stderr.matchAll(/^(?:nitshift: )?\[([a-z0-9-]+)\] /gm)].map(([, code]) => code);

/** Matches an error or a warning, in `toThrow`, `toEqual` or `toContainEqual`. `detail` is a string or a pattern. */
export function withCode(code, detail) {
  const message = typeof detail === 'string' ? expect.stringContaining(detail) : expect.stringMatching(detail ?? /\S/);
  return expect.objectContaining({ code, message });
}
