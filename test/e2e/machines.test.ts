// The manual's recipe for several machines, with GNU parallel. Here each part has another renderer or decoder.
import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findProgram } from '../../src/cli/programs.js';
import { fixture } from '../fixtures/fixtures.js';
import { CLI, nitshift } from '../support/cli.js';
import { scratch } from '../support/ffmpeg.js';
import { expectSeamless } from '../support/joining.js';
import { NEEDS_TIME, needsProgram } from '../support/needs.js';

const MACHINES = `#!/bin/sh
case $PARALLEL_SEQ in 2) export NITSHIFT_GL=swiftshader;; 3) set -- "$@" --decoder ffmpeg;; esac
exec "${process.execPath}" "${CLI}" "$@"
`;

describe('the recipe', NEEDS_TIME, () => {
  test('joins its parts seamlessly', needsProgram(findProgram('', ['parallel']), 'GNU parallel'), async () => {
    const cwd = scratch();
    const [recipe] = /seq 0 600[^`]*/.exec(readFileSync('docs/command-line.md', 'utf8'));
    copyFileSync(fixture('sweep-aac.mp4'), join(cwd, 'film.mov'));
    writeFileSync(join(cwd, 'nitshift'), MACHINES, { mode: 0o755 });
    const here = recipe.replaceAll('600', '0.7').replace('5400', '1.4').replace('one,two', ':');
    const env = { ...process.env, PATH: cwd + delimiter + process.env.PATH, PARALLEL_HOME: cwd };
    execFileSync('sh', ['-c', here], { cwd, env, stdio: 'pipe' });
    expect(readFileSync(join(cwd, 'parts.txt'), 'utf8').match(/\d/g)).toEqual(['1', '2', '3']);
    await nitshift(['convert', 'film.mov', 'whole.mov', '--preset=edit'], { cwd });
    // Where renderers round a sample differently, ProRes may move its block by a step of its quantiser.
    expectSeamless(join(cwd, 'joined.mov'), join(cwd, 'whole.mov'), 2, { picture: 3, audio: 0.001 });
  });
});
