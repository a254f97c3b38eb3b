// Files and URLs that change while they are being read, and servers that return the wrong range.
import { appendFileSync, chmodSync, renameSync, rmSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { fromNode } from '../../src/cli/fetching.js';
import { bytesIn, namedInput } from '../../src/cli/inputs.js';
import { openFetched } from '../../src/media/clip/open-clip.js';
import { Fetcher } from '../../src/media/streams/fetcher.js';
import { remoteFile } from '../../src/media/streams/remote-file.js';
import { withCode } from '../support/codes.js';
import { filesOf, inTurn, playlistOf, ranged, read, secondsOf, serveRoutes } from '../support/feeds.js';
import { scratch } from '../support/ffmpeg.js';

const CHANGED = withCode('input-changed');
const content = (seed, length = 100000) => Buffer.from(Array.from({ length }, (_, i) => (i * i) % (251 - seed)));

describe('a file', () => {
  async function opened() {
    const path = join(scratch(), 'clip');
    writeFileSync(path, content(0));
    utimesSync(path, 1000, 1000);
    return { path, bytes: bytesIn(await namedInput(path)) };
  }
  function renameOver(path) {
    writeFileSync(`${path}.new`, content(1));
    utimesSync(`${path}.new`, 1000, 1000);
    renameSync(`${path}.new`, path);
  }

  test.for([
    ['renamed over', renameOver],
    ['rewritten with the same size', (path) => writeFileSync(path, content(0).fill(1, 20, 21))],
    ['rewritten with a larger size', (path) => writeFileSync(path, content(1, 200000))],
    ['truncated', (path) => truncateSync(path, 90000)],
    ['deleted', rmSync],
  ])('that is %s is an error', async ([, change]) => {
    const { path, bytes } = await opened();
    change(path);
    await expect(bytes.read(0, 100)).rejects.toThrow(CHANGED);
    await expect(new Response(await bytes.stream(0, 100)).arrayBuffer()).rejects.toThrow(CHANGED);
  });

  test('that grows, gets its final header or new permissions is read up to its first size', async () => {
    const { path, bytes } = await opened();
    chmodSync(path, 0o600);
    expect(await bytes.read(0, 10)).toHaveLength(10);
    appendFileSync(path, content(1));
    writeFileSync(path, 'header', { flag: 'r+' });
    expect(
      content(0)
        .subarray(50000)
        .equals(await bytes.read(50000, 200000)),
    ).toBe(true);
  });
});

describe('a remote file', () => {
  async function opened(route) {
    const url = new URL((await serveRoutes({ clip: route })).at('clip'));
    const fetcher = new Fetcher(fromNode, url);
    onTestFinished(() => fetcher.close());
    const bytes = remoteFile(fetcher, url, 100000, await fetcher.open(url, { start: 0, end: 10 }), () => {});
    await bytes.read(0, 10000);
    return bytes;
  }
  const later = (first, then) => inTurn(first, first, then);

  test.for([
    ['a new ETag', later(ranged(content(0), { etag: '"1"' }), ranged(content(1), { etag: '"2"' }))],
    ['a new date', later(ranged(content(0), { 'last-modified': 'a' }), ranged(content(1), { 'last-modified': 'b' }))],
    ['a new size', later(content(0), content(0, 100001))],
    ['new content and no validator', later(content(0), content(1))],
    [
      'the wrong range',
      later(
        content(0),
        ranged(content(0), {}, (start) => start + 1),
      ),
    ],
    ['the wrong range, and no Content-Range', ranged(content(0), { 'content-range': null }, (start) => start >> 1)],
  ])('with %s is an error', async ([, route]) => {
    await expect((await opened(route)).read(10000, 20000)).rejects.toThrow(CHANGED);
  });

  test('whose server always answers with its start is an error, even without Content-Range', async () => {
    const bytes = await opened(ranged(content(0), { 'content-range': null }, () => 0));
    await expect(bytes.read(50000, 60000)).rejects.toThrow(CHANGED);
  });

  test('whose ETag is only weakened is read', async () => {
    const bytes = await opened(later(ranged(content(0), { etag: '"1"' }), ranged(content(0), { etag: 'W/"1"' })));
    expect(
      content(0)
        .subarray(10000, 20000)
        .equals(await bytes.read(10000, 20000)),
    ).toBe(true);
  });
});

describe('a URL that a second worker opens', () => {
  const whole = (body) => (_, response) => response.end(body);
  const reversed = ['list5.ts', 'list4.ts', '#EXT-X-ENDLIST'];

  test.for([
    [
      'a.mp4',
      'a.mp4',
      () => ranged(read('feed.mp4'), { etag: '"1"' }),
      () => ranged(read('feed.mp4'), { etag: '"2"' }),
    ],
    ['b.mp4', 'b.mp4', () => whole(read('feed.mp4')), () => whole(read('feed-pq.mp4'))],
    ['list.m3u8', 'list.m3u8', () => filesOf('hls-ts.json')['list.m3u8'], () => playlistOf(reversed)],
    ['list.m3u8', 'list0.ts', () => secondsOf('feed.ts')[0], () => secondsOf('feed-pq.ts')[0]],
  ])('as %s is an error if %s has changed', async ([name, changing, before, after]) => {
    const routes = { ...filesOf('hls-ts.json'), [changing]: before() };
    const { at } = await serveRoutes(routes);
    const versions = new Map();
    const open = () => openFetched(at(name), fromNode, { withoutAudio: true }, { warn() {} }, versions);
    for (const clip of [await open(), await open()]) clip.close();
    routes[changing] = after();
    await expect(open()).rejects.toThrow(CHANGED);
  });
});

describe('HLS with byte ranges', () => {
  async function open(routeFor) {
    const pieces = secondsOf('feed.ts');
    const lines = pieces.flatMap(({ length }) => [`#EXT-X-BYTERANGE:${length}`, 'all.ts']);
    const routes = { 'all.ts': routeFor(read('feed.ts')), list: playlistOf([...lines, '#EXT-X-ENDLIST']) };
    const clip = await openFetched((await serveRoutes(routes)).at('list'), fromNode, {}, { warn() {} });
    clip.close();
    return clip.info.duration;
  }

  test.for([
    ['honours them', (file) => file],
    ['ignores them', (file) => (_, response) => response.end(file)],
  ])('is read from a server that %s', async ([, routeFor]) => {
    expect(await open(routeFor)).toBeCloseTo(6);
  });

  test.for([
    ['another range', (file) => ranged(file, {}, () => 0)],
    ['another range without Content-Range', (file) => ranged(file, { 'content-range': null }, () => 0)],
    ['a new ETag', (file) => inTurn(ranged(file, { etag: '"1"' }), ranged(file, { etag: '"2"' }))],
  ])('is an error if the server returns %s', async ([, routeFor]) => {
    await expect(open(routeFor)).rejects.toThrow(CHANGED);
  });
});
