// The code of an error or a warning reaches the user by every route, including across workers and processes.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { errorsIn, nitshift, warningsIn } from '../support/cli.js';
import { withCode } from '../support/codes.js';
import { scratch } from '../support/ffmpeg.js';
import { useSite } from '../support/hooks.js';
import { SMALL_WINDOW } from '../support/page.js';

describe('in the page', () => {
  const site = useSite({ viewport: SMALL_WINDOW });

  test('errors from the page and from both kinds of worker have a data-code, and so do warnings', async () => {
    const app = await site.visit({ address: '#v=3&view=sideways' });
    expect(await app.error()).toEqual(withCode('invalid-settings'));

    // The clip is read in a decoder worker, and the LUT in an export worker.
    await app.give(fixture('no-index.mp4'));
    await expect.poll(app.errors).toEqual([withCode('input-incomplete', 'no-index.mp4')]);
    await app.give({ name: 'bad.cube', mimeType: '', buffer: Buffer.from('LUT_3D_SIZE 2\n0 0\n') });
    await expect.poll(app.errors).toEqual([withCode('invalid-lut', 'bad.cube')]);

    await app.give(fixture('odd.y4m'));
    await expect.poll(app.errors).toEqual([withCode('unknown-transfer')]);
    await app.button('HLG').click();
    await app.opened('odd.y4m');
    await app.button('Clip').click();
    expect(await app.warningCodes('.panel')).toContain('tags-assumed');
  });

  test('the status line and the export plan give each warning a data-code', async () => {
    const app = await site.visit();
    await app.open(fixture('cut-off.mp4'));
    expect(await app.warningCodes()).toContain('input-truncated');
    await app.open(fixture('rich.mkv'));
    await app.button('Export video').click();
    expect(await app.warningCodes('[aria-label="Export plan"]')).toContain('track-dropped');
  });
});

describe("from the command line's browser", () => {
  test('an error keeps its code and its exit status', async () => {
    // Only the browser knows the picture's size.
    const args = ['convert', fixture('hevc.mp4'), join(scratch(), 'out.png'), '--crop', '200:200:0:0'];
    const { status, stderr } = await nitshift(args);
    expect([status, errorsIn(stderr)]).toEqual([2, [withCode('invalid-crop', '96×64')]]);
  });

  test('warnings are the same on standard error, in "warnings" and in "notes"', async () => {
    const clips = [fixture('hevc.mp4'), fixture('plain.y4m')];
    const { status, stdout, stderr } = await nitshift(['compare', ...clips, '--to=pq', '--end=0.04', '--json']);
    expect(status, stderr).toBe(0);
    const { warnings, notes } = JSON.parse(stdout);
    expect(warnings).toContainEqual(withCode('tags-assumed'));
    expect(warningsIn(stderr)).toEqual(warnings);
    expect(notes).toEqual(warnings.map(({ message }) => message));
  });
});
