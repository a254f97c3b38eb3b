// Adjacent ranges, exported separately, join with no frame or sample lost or doubled.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { ffmpeg, scratch, timesOf } from '../support/ffmpeg.js';
import { useHarness } from '../support/hooks.js';
import { runJob } from '../support/jobs.js';
import { expectSeamless } from '../support/joining.js';
import { NEEDS_TIME } from '../support/needs.js';

const harness = useHarness();

/** An offset of one sample changes the sweep by at least 0.012. AC-3's decoder adds dither, which restarts in each part. */
const MAX_AUDIO_ERROR = 0.003;

async function check(name, frames) {
  const part = async (range) =>
    (await runJob(harness.page, fixture(name), { kind: 'video', container: 'mov' }, { audio: 'pcm', ...range })).path;
  const times = timesOf(fixture(name));
  // On a frame as one would type it, and between two.
  const cuts = frames.map((frame, i) => Number((times[frame] - times[0] - (i % 2) * 0.01).toFixed(3)));
  const [list, joined] = ['parts.txt', 'joined.mov'].map((file) => join(scratch(), file));
  const parts = [];
  for (const [i, start] of [undefined, ...cuts].entries()) parts.push(await part({ start, end: cuts[i] }));
  writeFileSync(list, parts.map((path) => `file '${path}'\n`).join(''));
  ffmpeg`-f concat -safe 0 -i ${list} -c copy ${joined}`;
  expectSeamless(joined, await part({}), cuts.length, {
    picture: 0,
    audio: /pcm|flac/.test(name) ? 0 : MAX_AUDIO_ERROR,
  });
}

test.each([
  ['sweep-aac.mp4', [5, 13]],
  ['sweep-aac.mkv', [7, 16, 27]],
  ['sweep-pcm.mkv', [8, 15]],
])('%s, cut before frames %j', check);

describe('in other codecs and containers', NEEDS_TIME, () => {
  test.each([
    ['sweep-aac.ts', [7, 16, 27]],
    ['sweep-pcm.mov', [5, 13]],
    ['sweep-opus.mkv', [3, 22]],
    ['sweep-flac.mkv', [5, 13]],
    ['sweep-ac3.mkv', [7, 16, 27]],
  ])('%s, cut before frames %j', check);
});
