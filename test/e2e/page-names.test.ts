import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { useSite } from '../support/hooks.js';
import { NEEDS_TIME } from '../support/needs.js';

const site = useSite();

test('"Export all" gives every clip a download name of its own', NEEDS_TIME, async () => {
  const app = await site.visit();
  const names = [];
  app.page.on('download', (download) => names.push(download.suggestedFilename()));
  const long = 'x'.repeat(120);
  const buffer = readFileSync(fixture('hevc.mp4'));
  await app.give(['a.mp4', 'A.mov', `${long}1.mp4`, `${long}2.mp4`].map((name) => ({ name, mimeType: '', buffer })));
  await app.button('Export all').click();
  await app.radio(/^To anyone/).check();
  await app.inDialog('Export').click();
  await expect.poll(() => new Set(names).size).toBe(4);
  expect(names.slice(0, 2)).toEqual(['a-sdr.mp4', 'A (2)-sdr.mp4']);
});
