// Whole jobs on long files, with every byte that their workers read counted.
import { once } from 'node:events';
import { createReadStream, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { unzipSync } from 'fflate';
import { expect, onTestFinished, test } from 'vitest';
import { FILM_CONTAINERS, film } from '../fixtures/films.js';
import { fixture } from '../fixtures/fixtures.js';
import { codesOf, withCode } from '../support/codes.js';
import { packetsOf, scratch, timesOf, videoStream } from '../support/ffmpeg.js';
import { useHarness } from '../support/hooks.js';
import { runJob } from '../support/jobs.js';
import { NEEDS_TIME } from '../support/needs.js';

const harness = useHarness();
const FRAMES = { kind: 'frames', pairs: false, preview: false };

/** Serves the file as the command line does. Playwright's routes are avoided, since removing one can hang. */
async function served(path) {
  const counter = { bytes: 0 };
  const server = createServer(async (request, response) => {
    const { start, end } = Object.fromEntries(new URL(request.url, 'http://localhost').searchParams);
    counter.bytes += end - start;
    const body = await buffer(createReadStream(path, { start: +start, end: end - 1 }));
    response.setHeader('Access-Control-Allow-Origin', '*').end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  counter.source = { name: 'film', url: `http://127.0.0.1:${server.address().port}/film`, size: statSync(path).size };
  onTestFinished(() => {
    server.close().closeAllConnections();
    rmSync(path);
  });
  return counter;
}

const pngOf = async (input, at) =>
  (await runJob(harness.page, input, { ...FRAMES, selection: { at: [at] }, bundle: 'single' })).bytes;

for (const container of Object.keys(FILM_CONTAINERS)) {
  test(`jobs on 300 s of ${container} read only what they need`, NEEDS_TIME, async () => {
    const file = await served(film(scratch(), container, 300));
    const counted = async (work) => {
      file.bytes = 0;
      const result = await work();
      expect(file.bytes).toBeLessThan(file.source.size / 10);
      return result;
    };
    const saved = await counted(() => pngOf(file.source, 210.51));
    expect(saved.equals(await pngOf(fixture('noisy-second.mp4'), 0.51))).toBe(true);

    const { bytes, warnings } = await counted(() =>
      runJob(harness.page, file.source, { ...FRAMES, selection: { count: 3 }, bundle: 'zip' }),
    );
    const frameIsDerived = container !== 'MP4';
    expect(JSON.parse(Buffer.from(unzipSync(bytes)['manifest.json'])).frames).toMatchObject([
      { frame: 0, frameIsDerived: false },
      { frame: 3600, frameIsDerived },
      { frame: 7199, frameIsDerived },
    ]);
    expect(codesOf(warnings).includes('frame-numbers-estimated')).toBe(frameIsDerived);

    const range = await counted(() =>
      runJob(harness.page, file.source, { kind: 'video', container: 'mov' }, { start: 210.49, end: 212.74 }),
    );
    expect(timesOf(range.path)).toEqual(Array.from({ length: 54 }, (_, i) => expect.closeTo(i / 24, 5)));
    expect(videoStream(range.path).r_frame_rate).toBe('24/1');
    expect(Math.abs(+packetsOf(range.path, 'a:0').at(-1).pts_time - 2.25)).toBeLessThan(1024 / 48000);

    const untilFirstWrite = (source) =>
      new Promise((resolve, reject) => {
        const stop = new AbortController();
        const job = {
          task: { kind: 'video', container: 'y4m' },
          source,
          options: {},
          capabilities: { systemCodecs: [] },
        };
        const write = async () => resolve(stop.abort());
        globalThis.nitshift.runJob(job, { write, progress() {}, warn() {} }, stop.signal).catch(reject);
      });
    await counted(() => harness.page.evaluate(untilFirstWrite, file.source));
  });
}

async function joined(container, parts, flags = []) {
  const folder = scratch();
  const [first, second] = parts.map(([seconds, offset]) =>
    readFileSync(film(folder, container, seconds, undefined, ['-output_ts_offset', offset, ...flags])),
  );
  const path = join(folder, 'joined');
  writeFileSync(
    path,
    Buffer.concat([first, second.subarray(container === 'MPEG-TS' ? 0 : second.indexOf('moof') - 4)]),
  );
  return (await served(path)).source;
}

test('frames that deviate from the rate after the first 48 keep their times', NEEDS_TIME, async () => {
  const source = await joined('MPEG-TS', [
    [20, 10],
    [5, 31.01],
  ]);
  const convert = (container) => runJob(harness.page, source, { kind: 'video', container }, { start: 17, end: 21.5 });
  const expected = Array.from({ length: 84 }, (_, i) => expect.closeTo(i / 24 + (i < 72 ? 0 : 1.01), 4));
  expect(timesOf((await convert('mov')).path)).toEqual(expected);
  expect((await convert('y4m')).warnings).toContainEqual(withCode('timestamps-dropped'));
});

test('a discontinuity that is found only while reading gets a warning, and loses no frame', NEEDS_TIME, async () => {
  const source = await joined(
    'MP4',
    [
      [20, 0],
      [25, 0],
    ],
    ['-movflags', 'frag_keyframe+delay_moov+default_base_moof+skip_trailer'],
  );
  const { analysis, warnings } = await runJob(harness.page, source, { kind: 'analyze' });
  expect(analysis.frames.map(({ time }) => time)).toEqual(
    Array.from({ length: 45 * 24 }, (_, i) => expect.closeTo(i / 24, 4)),
  );
  expect(codesOf(warnings)).toEqual(['timestamp-discontinuity']);
});
