// HLS from real CDNs: missing segments that answer 403, empty and stale playlists, variables and cookies.
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { CookieJar } from '../../src/cli/cookies.js';
import { withCookies } from '../../src/cli/fetching.js';
import { openFetched } from '../../src/media/clip/open-clip.js';
import { parsePlaylist } from '../../src/media/streams/playlist.js';
import { codesOf, withCode } from '../support/codes.js';
import { filesOf, inTurn, playlistOf, ranged, serveRoutes } from '../support/feeds.js';
import { mutations } from '../support/mutations.js';

const timeouts = { backOffMs: 1, stallMs: 5000, timeoutMs: 5000 };
const END = '#EXT-X-ENDLIST';
const TARGET_MS = 40;

/** Lists segments `from` to `to`. The short target duration makes reloads quick. */
function live(from, to, ...tags) {
  const names = Array.from({ length: to - from + 1 }, (_, i) => `list${(from + i) % 6}.ts`);
  return playlistOf([...names, ...tags], from).replace('DURATION:1', `DURATION:${TARGET_MS / 1000}`);
}

async function opened(routes, path = 'list.m3u8') {
  const server = await serveRoutes({ ...filesOf('hls-ts.json'), ...routes });
  const warnings = [];
  const clip = await openFetched(server.at(path), withCookies(), {}, { warn: (one) => warnings.push(one), timeouts });
  onTestFinished(() => clip.close());
  return { ...server, clip, warnings };
}

async function played(routes, path) {
  const stream = await opened(routes, path);
  let frames = 0;
  for (const listed = stream.clip.list?.(0) ?? stream.clip.live.times(); !(await listed.next()).done;) frames++;
  return {
    ...stream,
    seconds: frames / 25,
    codes: codesOf(stream.warnings),
    failure: stream.clip.live?.status().failure,
  };
}

describe('status 403', () => {
  test.for([
    ['live', { 'list.m3u8': inTurn(live(0, 2), 403, live(3, 5, END)) }],
    ['on demand', {}],
  ])('for one segment, %s, leaves a gap', async ([, routes]) => {
    const { seconds, warnings } = await played({ ...routes, 'list3.ts': 403 });
    expect(seconds).toBe(5);
    expect(warnings).toContainEqual(withCode('segment-missing', /Segment 3 .*403/));
  });

  const forbidden = Object.fromEntries([0, 1, 2, 3, 4, 5].map((i) => [`list${i}.ts`, 403]));

  test.for([
    ['the playlist', { 'list.m3u8': 403 }],
    ['every live segment', { ...forbidden, 'list.m3u8': live(0, 5) }],
    ['every segment on demand', forbidden],
    ['a token that expires', { ...forbidden, 'list0.ts': inTurn(filesOf('hls-ts.json')['list0.ts'], 403) }],
  ])('for %s is an error', async ([, routes]) => {
    await expect(played(routes)).rejects.toThrow(withCode('http-unauthorized'));
  });

  test.for([
    ['playlist', 403],
    ['segments', playlistOf(new Array(12).fill('secret.ts'), 3)],
  ])('for a live %s, for good, ends the stream with an error', async ([, route]) => {
    const { seconds, failure } = await played({ 'list.m3u8': inTurn(live(0, 2), route), 'secret.ts': 403 });
    expect([seconds, failure]).toEqual([3, withCode('http-unauthorized')]);
  });
});

describe('a live playlist', () => {
  test('that is empty now and then loses nothing', async () => {
    const empties = ['', live(0, -1)];
    const { seconds, failure } = await played({
      'list.m3u8': inTurn(...empties, live(0, 2), ...empties, live(2, 5, END)),
    });
    expect([seconds, failure]).toEqual([6, undefined]);
  });

  test.for([
    ['that was read', [live(0, 2), live(1, 3), live(3, 5), live(0, 2), live(1, 3), live(4, 5, END)], 6],
    ['from before the start', [live(12, 14), live(5, 7), live(13, 17, END)], 6],
    ['whose segments were listed but not read', [live(6, 14), live(6, 10), live(7, 11), live(13, 17, END)], 6],
  ])('ignores a cached copy %s', async ([, copies, expected]) => {
    const { seconds, codes } = await played({ 'list.m3u8': inTurn(...copies) });
    expect([seconds, codes]).toEqual([expected, []]);
  });

  test('follows a restart with lower numbers from its first segment, and ignores a copy from before it', async () => {
    const { seconds, codes } = await played({
      'list.m3u8': inTurn(live(60, 62), live(0, 1), live(1, 3), live(60, 62), live(3, 5, END)),
    });
    expect([seconds, codes]).toEqual([9, ['timestamp-discontinuity']]);
  });

  test('follows a restart that reuses the numbers and the names', async () => {
    const files = filesOf('hls-ts.json');
    const restarted = (i) => [`list${i}.ts`, inTurn(files[`list${i}.ts`], files[`list${i + 1}.ts`])];
    const copies = [live(0, 2), live(0, 1), live(0, 2), live(0, 2, END)];
    const { seconds } = await played({
      ...Object.fromEntries([0, 1, 2].map(restarted)),
      'list.m3u8': inTurn(...copies),
    });
    expect(seconds).toBe(6);
  });

  test('is reloaded no sooner than a target duration after a change, or half of one otherwise', async () => {
    const slow = (text) => text.replace(/DURATION:.*/, 'DURATION:0.2');
    const { requests } = await played({ 'list.m3u8': inTurn(...[live(0, 2), live(0, 2), live(0, 2, END)].map(slow)) });
    const [first, second, third] = requests.filter(({ url }) => url.endsWith('m3u8')).map(({ at }) => at);
    expect(second - first).toBeGreaterThan(195);
    expect(third - first).toBeGreaterThan(295);
  });
});

describe('an audio rendition', () => {
  const routesWith = (audio, video = live(0, 5, END)) => ({
    ...filesOf('hls-picture.json', 'v/'),
    ...filesOf('hls-audio.json', 'a/'),
    'v/list.m3u8': video,
    'a/list.m3u8': audio,
    main: '#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="A",URI="a/list.m3u8"\n#EXT-X-STREAM-INF:AUDIO="a"\nv/list.m3u8',
  });
  const later = (first) => inTurn(first, live(0, 5, END));

  test.for([
    ['first segment is a gap', () => routesWith(playlistOf(['#EXT-X-GAP', 'none.ts', 'list1.ts', END])), 1],
    ['first segments are missing', () => ({ ...routesWith(live(0, 5, END)), 'a/list0.ts': 403, 'a/list1.ts': 404 }), 1],
    [
      'newest live segment is missing',
      () => ({ ...routesWith(later(live(0, 2)), later(live(0, 2))), 'a/list2.ts': 404 }),
      1,
    ],
    ['segments are all missing', () => routesWith(playlistOf(['a.ts', 'b.ts', END])), 0],
  ])('whose %s gives the right number of tracks', async ([, routes, tracks]) => {
    const { info } = (await opened(routes(), 'main')).clip;
    expect([info.audio.length, codesOf(info.warnings).includes('audio-rendition-ignored')]).toEqual([tracks, !tracks]);
  });
});

test('a playlist with more frames than the limit is an error', async () => {
  const list = live(0, 5) + '\n#EXTINF:599.5,\nlist0.ts'.repeat(2000) + `\n${END}`;
  await expect(opened({ 'list.m3u8': list }).then(() => {})).rejects.toThrow(withCode('limit-exceeded', 'frames'));
});

describe('variables', () => {
  const define = (attributes) => `#EXT-X-DEFINE:${attributes}`;
  const parse = (text) => parsePlaylist(Buffer.from(text), new URL('http://host/list?key=a+b%2Fc'));
  const SAMPLE = playlistOf([
    define('NAME="a",VALUE="one"'),
    define('NAME="b",VALUE="{$a}/two"'),
    define('QUERYPARAM="key"'),
    '#EXT-X-MAP:URI="{$a}.mp4"',
    '{$b}.ts?k={$key}',
  ]);

  test('are substituted in URLs and quoted values', () => {
    const [{ url, map }] = parse(SAMPLE).segments;
    expect([url.href, map.url.href]).toEqual(['http://host/one/two.ts?k=a+b/c', 'http://host/one.mp4']);
  });

  test.for([
    ['undefined', ['{$a}.ts']],
    ['missing from the query', [define('QUERYPARAM="a"')]],
    ['imported from nowhere', [define('IMPORT="a"')]],
    ['doubled without end', [define('NAME="a",VALUE="x"'), ...new Array(60).fill(define('NAME="a",VALUE="{$a}{$a}"'))]],
  ])('that are %s are an error', ([, lines]) => {
    expect(() => parse(playlistOf(lines))).toThrow(withCode('invalid-playlist'));
  });

  test('survive changes', () => {
    const parses = (bytes) => {
      try {
        parse(bytes);
      } catch (error) {
        expect(error.name).toBe('InputError');
      }
    };
    fc.assert(fc.property(mutations(Buffer.from(SAMPLE)), parses));
  });

  const routes = {
    main: `#EXTM3U\n${define('QUERYPARAM="key"')}\n#EXT-X-STREAM-INF:BANDWIDTH=1\nlist.m3u8`,
    'list.m3u8': playlistOf([define('IMPORT="key"'), '{$key}.ts', END]),
  };

  test('are imported, and a value from a query stays out of messages', async () => {
    expect((await played(routes, 'main?key=list1')).seconds).toBe(1);
    await expect(played(routes, 'main?key=Hush%20now/hush')).rejects.toThrow(
      withCode('stream-lost', /^(?!.*hush).*404/i),
    );
  });
});

describe('cookies', () => {
  test('set on a redirect go back with later requests, for that transport only', async () => {
    const { at, requests } = await opened(
      {
        start: (_, response) => response.writeHead(302, { location: 'list.m3u8', 'set-cookie': ['a=1', 'b=2'] }).end(),
        'list.m3u8': ranged(filesOf('hls-ts.json')['list.m3u8'], { 'set-cookie': 'b=3' }),
      },
      'start',
    );
    await withCookies()(new URL(at('other')), null, new AbortController().signal);
    const sent = requests.map(({ headers }) => headers.cookie);
    expect([...sent.slice(0, 3), sent.at(-1)]).toEqual([undefined, 'a=1; b=2', 'a=1; b=3', undefined]);
  });

  const FROM = new URL('https://cdn.example.com/live/main.m3u8');

  test.for([
    ['a=1', 'http://cdn.example.com/live/v/1.ts', true],
    ['a=1', 'https://cdn.example.com/lively/1.ts', false],
    ['a=1; Path=/', 'https://cdn.example.com/1.ts', true],
    ['a=1; Secure', 'http://cdn.example.com/live/1.ts', false],
    ['a=1; Domain=.Example.com', FROM, true],
    ['a=1; Domain=example.com', 'https://www.example.com/live/1.ts', false],
    ['a=1; Domain=example.org', FROM, false],
    ['a=1; Expires=Thu, 01 Jan 1970 00:00:01 GMT', FROM, false],
    ['a=1; Max-Age=600; Expires=Thu, 01 Jan 1970 00:00:01 GMT', FROM, true],
    ['a=1; Max-Age=0', FROM, false],
  ])('%s for %s: sent is %s', ([header, to, isSent]) => {
    const jar = new CookieJar();
    jar.store(FROM, header);
    expect(jar.headerFor(new URL(to))).toBe(isSent ? 'a=1' : '');
  });

  test('of any form give a valid header, and never one for another host', () => {
    const header = Buffer.from('a=1; Domain=example.com; Path=/live; Max-Age=5');
    const isSafe = (bytes) => {
      const jar = new CookieJar();
      jar.store(FROM, Buffer.from(bytes).toString('latin1'));
      expect(new Headers({ cookie: jar.headerFor(FROM) }).has('cookie')).toBe(true);
      expect(jar.headerFor(new URL('https://example.com/live/1.ts'))).toBe('');
    };
    fc.assert(fc.property(mutations(header), isSafe));
  });
});
