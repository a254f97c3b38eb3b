// The same jobs on a short file and on a feature-length file of the same frames.
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { film } from '../fixtures/films.js';
import { launch } from '../support/browser.js';
import { start } from '../support/cli.js';
import { openSite } from '../support/page.js';
import { flushed, median, row, succeeding, timed } from './context.js';
import { untilPicture, withPage } from './page.js';

const SHORT_SECONDS = 10;
const LONG_BYTES = 5e9;
const CONTAINERS = ['Matroska', 'Matroska without cues', 'MPEG-TS', 'MP4', 'fragmented MP4 without an index'];

async function onCommandLine(path, at, folder) {
  const firstBytes = async () => {
    const child = start(['convert', path, '-']);
    const ms = await timed(() => new Promise((resolve) => child.stdout.once('data', resolve)));
    child.kill();
    await child.ended;
    return ms;
  };
  const run = (...args) => timed(() => succeeding(args));
  return {
    probe: await run('probe', path),
    'frames --count 3': await run('frames', path, join(folder, 'frames.zip'), '--count', 3, '--force'),
    'convert, 1 s of it': await run(
      'convert',
      path,
      join(folder, 'range.mov'),
      '--start',
      at,
      '--end',
      at + 1,
      '--force',
    ),
    'convert, first bytes': await firstBytes(),
  };
}

async function inPage(app, path, at) {
  const open = await untilPicture(app, () => app.give(path));
  await app.settled();
  const seek = await untilPicture(app, () => app.field('Position').fill(String(Math.round(24 * at))));
  await app.settled();
  const save = await timed(() => app.download(() => app.button('Save frame').click()));
  return { 'page, open': open, 'page, seek': seek, 'page, Save frame': save };
}

export async function length(m) {
  const second = m.coded('hevc', 1);
  const site = await openSite(await launch());
  for (const name of CONTAINERS) {
    const files = [SHORT_SECONDS, Math.ceil(LONG_BYTES / statSync(second).size)].map((seconds) => {
      const path = film(m.folder, name, seconds, second);
      // The same frame of its GOP in both.
      return { path, seconds, at: Math.floor(0.7 * seconds) + 0.25, rounds: [] };
    });
    await flushed(files[1].path);
    for (let round = 0; round < 3; round++) {
      for (const { path, at, rounds } of files)
        rounds.push({
          ...(await onCommandLine(path, at, m.folder)),
          ...(await withPage(site, (app) => inPage(app, path, at))),
        });
    }
    const [short, long] = files;
    row(`${name}, ms`, ...files.map(({ path }) => `${(statSync(path).size / 1e6).toFixed(0)} MB`), 'ratio');
    for (const job of Object.keys(short.rounds[0])) {
      const [a, b] = files.map(({ rounds }) => median(rounds.map((times) => times[job])));
      row(`  ${job}`, a, b, b / a);
    }
    row(
      `  probe --json, counting ${long.seconds} s`,
      '',
      await timed(() => succeeding(['probe', long.path, '--json'])),
    );
    for (const { path } of files) rmSync(path);
  }
  await site.browser.close().then(site.close);
}
