// The timecode in Sony's real-time metadata track.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DamageError } from '../../src/media/bitstream/bits.js';
import { readTimecode } from '../../src/media/containers/mp4/metadata.js';
import { overwrite } from '../fixtures/edits.js';
import { fixture } from '../fixtures/fixtures.js';
import { ffmpeg, ffprobe, scratch } from '../support/ffmpeg.js';
import { useHarness } from '../support/hooks.js';
import { runJob } from '../support/jobs.js';

const harness = useHarness();
const PADDING = 'Q'.repeat(62);

/** A subtitle track is renamed, and its first sample is given hours, minutes, seconds, a drop flag and frames. */
function sonyClip(fields) {
  const [text, path] = ['pad.srt', 'sony.mp4'].map((name) => join(scratch(), name));
  writeFileSync(text, `1\n00:00:00,000 --> 00:00:01,000\n${PADDING}\n`);
  ffmpeg`-i ${fixture('hevc-ntsc.mkv')} -i ${text} -c copy -c:s mov_text ${path}`;
  const sampled = overwrite(readFileSync(path), PADDING, -2, [0, 0x1c, 1, ...new Array(10).fill(0), ...fields]);
  writeFileSync(path, overwrite(overwrite(sampled, 'sbtl', 0, 'meta'), 'tx3g', 0, 'rtmd'));
  return path;
}

function timecodeOf(path) {
  const { format, streams } = ffprobe(path);
  return [format, ...streams].map(({ tags }) => tags?.timecode ?? tags?.TIMECODE).find(Boolean);
}

test.each([
  ['10:20:30:12', [10, 20, 30, 0, 12], 'mkv', 0, '10:20:30:12'],
  ['10:20:59;28', [10, 20, 59, 1, 28], 'mov', 0.1, '10:21:00;03'],
])('%s is kept, and moves with a range', async (stated, fields, container, start, expected) => {
  const source = sonyClip(fields);
  const { path } = await runJob(harness.page, source, { kind: 'video', container }, { start });
  expect([timecodeOf(source), timecodeOf(path)]).toEqual([stated, expected]);
});

test('any sample gives a time of day, none, or an error for damage', () => {
  const property = fc.property(fc.uint8Array({ minLength: 16, maxLength: 20, max: 70 }), (sample) => {
    const read = () => readTimecode({ type: 'rtmd' }, sample);
    if (sample.length < 18) expect(read).toThrow(DamageError);
    else expect(String(read())).toMatch(/^(null|[0-2]\d:[0-5]\d:[0-5]\d[:;]\d\d)$/);
  });
  fc.assert(property, { seed: 2100 });
});
