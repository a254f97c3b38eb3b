import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratch } from '../support/ffmpeg.js';
import { NEEDS_UNIX } from '../support/needs.js';
import { findTestFfmpeg, lacksOf } from '../support/tools.js';

test("an ffmpeg like Homebrew's plain one is reported with its missing features", NEEDS_UNIX, () => {
  const plain = join(scratch(), 'ffmpeg');
  writeFileSync(plain, `#!/bin/sh\n"${findTestFfmpeg()}" "$@" | grep -v -e zscale -e libaom\n`, { mode: 0o755 });
  expect([lacksOf(findTestFfmpeg()), lacksOf(plain)]).toEqual([[], ['libaom-av1', 'zscale', 'an ffprobe beside it']]);
});
