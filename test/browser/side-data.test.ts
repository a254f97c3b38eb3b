// Closed captions and dynamic metadata, in the page's export worker.
import { describe, expect, test } from 'vitest';
import { withCode } from '../support/codes.js';
import { mediainfo } from '../support/ffmpeg.js';
import { useHarness } from '../support/hooks.js';
import { runJob } from '../support/jobs.js';
import { DYNAMIC, captioned, captionsIn, clipWith, expectedCaptions, remuxed } from '../support/side-data.js';

const harness = useHarness();
const video = (path, container, options, task) =>
  runJob(harness.page, path, { kind: 'video', container, ...task }, options);
const HEVC = { codec: 'hevc', encoder: 'builtin' };
const dropped = (warnings) => warnings.filter(({ code }) => code.endsWith('-dropped'));

describe('closed captions', () => {
  test.each([
    ['hevc', 'mp4', HEVC],
    ['h264', 'mkv', HEVC],
    ['hevc', 'ts', { codec: 'h264', encoder: 'browser', to: 'sdr' }],
  ])('from %s stay with their frames in %s, with %o', async (codec, container, options) => {
    const { path, warnings } = await video(captioned(codec).mkv, container, options);
    expect(captionsIn(path)).toEqual(expectedCaptions());
    // MediaInfo does not look for captions in HEVC in MP4 or Matroska.
    if (container === 'ts') expect(mediainfo(path).Text[0].Format).toBe('EIA-608');
    expect(dropped(warnings)).toEqual([]);
  });

  test('follow a range, which may cut one', async () => {
    const source = remuxed(captioned('hevc').mkv, 'ts');
    const { path, warnings } = await video(source, 'mov', { ...HEVC, start: 0.55, end: 1.5 });
    expect(captionsIn(path)).toEqual(expectedCaptions({ start: 14, until: 36 }));
    expect(warnings).toContainEqual(withCode('copied-with-changes', 'Closed captions'));
  });

  test('are in the plan', async () => {
    const { mkv } = captioned('hevc');
    const rowOf = async (container, options) =>
      (await video(mkv, container, options, { isDryRun: true })).plan.find(({ text }) => text.includes('captions'));
    expect(await rowOf('mp4', HEVC)).toMatchObject({ heading: 'Copied' });
    for (const container of ['mov', 'webm', 'y4m'])
      expect(await rowOf(container, {})).toMatchObject({ heading: 'Left out', code: 'track-dropped' });
  });

  test('that start late are carried, or their loss is reported', async () => {
    const { mkv } = captioned('hevc', 40);
    expect(captionsIn((await video(mkv, 'mp4', HEVC)).path)).toEqual(expectedCaptions({ from: 40 }));
    const { warnings } = await video(mkv, 'y4m');
    expect(dropped(warnings)).toEqual([withCode('track-dropped', /captions.*0:00:01\.667/)]);
  });
});

test.each([
  [0, { kind: 'video', container: 'y4m' }],
  [40, { kind: 'video', container: 'y4m' }],
  [40, { kind: 'frames', bundle: 'zip', selection: { every: 21 } }],
])('dynamic metadata from frame %i on is named once, by %o', async (first, task) => {
  const { mkv } = clipWith('hevc', (n) => (n >= first ? Object.values(DYNAMIC) : []));
  const warnings = dropped((await runJob(harness.page, mkv, task)).warnings);
  expect(warnings).toHaveLength(4);
  for (const name of Object.keys(DYNAMIC)) expect(warnings).toContainEqual(withCode('dynamic-metadata-dropped', name));
});
