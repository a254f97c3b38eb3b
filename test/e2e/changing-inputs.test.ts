// Whole jobs whose input changes, and a batch's cookies.
import { copyFileSync, readFileSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { fade } from '../fixtures/patches.js';
import { errorsIn, nitshift, start } from '../support/cli.js';
import { withCode } from '../support/codes.js';
import { filesOf, inTurn, ranged, read, serveRoutes } from '../support/feeds.js';
import { scratch } from '../support/ffmpeg.js';
import { useSite } from '../support/hooks.js';
import { NEEDS_TIME } from '../support/needs.js';
import { SMALL_WINDOW } from '../support/page.js';

const CHANGED = withCode('input-changed');

test('a file that is replaced while ffmpeg decodes it ends the job with an error', async () => {
  const path = join(scratch(), 'clip.mp4');
  for (const name of [path, `${path}.new`]) copyFileSync(fixture('sizable.mp4'), name);
  // The output is too large for the pipe, so the job cannot end before the file is replaced.
  const child = start(['convert', path, '-', '--decoder', 'ffmpeg'], { input: '' });
  child.stdout.once('data', () => renameSync(`${path}.new`, path));
  const { status, stderr } = await child.ended;
  expect([status, errorsIn(stderr)]).toEqual([1, [CHANGED]]);
});

test('a URL whose ETag changes before a decode worker opens it leaves no output', async () => {
  const [before, after] = ['"1"', '"2"'].map((etag) => ranged(read('feed.mp4'), { etag }));
  const { at } = await serveRoutes({ 'a.mp4': inTurn(before, before, after) });
  const folder = scratch();
  const { stderr } = await nitshift(['convert', at('a.mp4'), join(folder, 'out.y4m')]);
  expect([errorsIn(stderr), readdirSync(folder)]).toEqual([[CHANGED], []]);
});

test('each job of a batch has cookies of its own, and none is printed', async () => {
  const files = filesOf('hls-ts.json');
  const { at, requests } = await serveRoutes({
    ...files,
    'a.m3u8': ranged(files['list.m3u8'], { 'set-cookie': 'session=hush' }),
    'list0.ts': (request, response) =>
      request.headers.cookie ? response.end(files['list0.ts']) : response.writeHead(401).end(),
  });
  const flags = ['--out-dir', scratch(), '--format', 'y4m', '--end', 0.1];
  const { stderr } = await nitshift(['convert', at('a.m3u8'), at('list.m3u8'), ...flags]);
  expect(stderr).toMatch(/Wrote 3 frames to \S+a\.y4m/);
  expect(errorsIn(stderr).map(({ code }) => code)).toEqual(['http-unauthorized', 'batch-failed']);
  expect(requests.at(-1).headers.cookie).toBeUndefined();
  expect(stderr).not.toContain('hush');
});

const site = useSite({ viewport: SMALL_WINDOW, allowed: /^http:\/\/127\.0\.0\.1:|Failed to load resource/ });

test.for(['feed.mp4', 'fade.y4m'])(
  'in the page, exporting %s after it has changed on disk is an error',
  NEEDS_TIME,
  async (name) => {
    const path = join(scratch(), name);
    writeFileSync(path, name === 'fade.y4m' ? fade().buffer : read(name));
    const app = await site.visit();
    await app.open(path);
    writeFileSync(path, readFileSync(path));
    await app.button('Export frames').click();
    await app.inDialog('Export').click();
    expect(await app.error()).toEqual(CHANGED);
  },
);

test('in the page, a wrong range is an error although CORS hides Content-Range', NEEDS_TIME, async () => {
  const { at } = await serveRoutes({ 'a.y4m': ranged(fade().buffer, {}, () => 0) });
  const app = await site.visit();
  await app.button('Open stream').click();
  await app.field('URL').fill(at('a.y4m'));
  await app.inDialog('Open').click();
  expect(await app.error()).toEqual(CHANGED);
});
