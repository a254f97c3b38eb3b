// Streams up to their packets: everything that happens before decoding.
import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { fromNode } from '../../src/cli/fetching.js';
import { InputError } from '../../src/errors.js';
import { describeAudio } from '../../src/media/audio/described-audio.js';
import { packetsIn } from '../../src/media/audio/packets.js';
import { inMemory } from '../../src/media/io/block-cache.js';
import { readContainer } from '../../src/media/containers/read-container.js';
import { ArrivingBytes } from '../../src/media/live/arriving-bytes.js';
import { openBytes, openFetched } from '../../src/media/clip/open-clip.js';
import { fixture } from '../fixtures/fixtures.js';
import { codesOf, withCode } from '../support/codes.js';
import { filesOf, inTurn, playlistOf, read, secondsOf, sending, serveRoutes } from '../support/feeds.js';
import { packetsOf, timesOf } from '../support/ffmpeg.js';
import { mutations } from '../support/mutations.js';

const timeouts = { backOffMs: 10, stallMs: 500, timeoutMs: 1500 };
const hashOf = (data) => `MD5:${createHash('md5').update(data).digest('hex')}`;
const all = async (items) => {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
};

async function opened(open) {
  const warnings = [];
  const clip = await open({ warn: (warning) => warnings.push(warning), timeouts });
  onTestFinished(() => clip.close());
  return Object.assign(clip, { warnings });
}
const fetched = (address, choice = {}) => opened((listener) => openFetched(address, fromNode, choice, listener));

function piped(file, sizes = [4096], choice = {}) {
  let at = 0;
  let turn = 0;
  const pull = (controller) =>
    at < file.length ? controller.enqueue(file.subarray(at, (at += sizes[turn++ % sizes.length]))) : controller.close();
  const bytes = { size: Infinity, stream: async () => new ReadableStream({ pull }) };
  return opened((listener) => openBytes(bytes, 'stdin', choice, undefined, listener));
}

/** The frames' times, and each audio track's packets, on the clip's clock. */
async function contentsOf(clip) {
  const audioOf = async ({ reader }) =>
    (await all(packetsIn(reader.runs(-Infinity, Infinity)))).map(({ timestamp, data }) => ({
      time: timestamp - clip.info.origin,
      hash: hashOf(data),
    }));
  const times = clip.list ? all(clip.list(0)).then((frames) => frames.map(({ time }) => time)) : all(clip.live.times());
  const [frames, ...audio] = await Promise.all([
    times,
    ...clip.audioTracks.filter(({ reader }) => reader).map(audioOf),
  ]);
  return { times: frames.sort((a, b) => a - b), audio };
}

/** The output holds these seconds of the feed, one after another, and each audio packet is in sync with the video. */
function expectSeconds({ times, audio: [audio] }, seconds, name = 'feed.ts') {
  expect(times.map((time) => Math.round(time * 1000))).toEqual(
    Array.from({ length: 25 * seconds.length }, (_, i) => 40 * i),
  );
  const [origin] = timesOf(fixture(name));
  const packets = packetsOf(fixture(name), 'a:0');
  const placed = audio.filter(
    ({ time }) => time > 0.03 && time < seconds.length - 0.03 && Math.abs((time % 1) - 0.4) < 0.15,
  );
  for (const { time, hash } of placed) {
    const original = origin + seconds[Math.floor(time)] + (time % 1);
    expect(packets.find(({ pts_time: at }) => Math.abs(at - original) < 0.002)?.data_hash, `at ${time}`).toBe(hash);
  }
  expect(placed.length).toBeGreaterThanOrEqual(14 * seconds.length);
}
const WHOLE = [0, 1, 2, 3, 4, 5];

describe('a pipe', () => {
  test.for(['feed.ts', 'feed.mkv', 'feed-fragments.mp4'])(
    'of %s gives what the file holds, for any chunk sizes',
    async (name) => {
      await fc.assert(
        fc.asyncProperty(fc.array(fc.integer({ min: 150, max: 30000 }), { minLength: 1 }), async (sizes) => {
          const clip = await piped(read(name), [1, 7, ...sizes]);
          expect(clip.info).toMatchObject({ arrival: 'live', frameRate: [25, 1], tags: { transfer: 'hlg' } });
          expect(clip.info.inventory.tracks[1]).toMatchObject({ codec: 'aac', language: 'fra', sampleRate: 48000 });
          expectSeconds(await contentsOf(clip), WHOLE, name);
          expect(clip.warnings).toEqual([]);
        }),
        { numRuns: 3 },
      );
    },
  );

  test("splits a broadcast's AAC, MP2, AC-3, E-AC-3 and MP3 as ffmpeg does", async () => {
    const clip = await piped(read('feed-audio.ts'));
    const { audio } = await contentsOf(clip);
    expect(clip.info.inventory.tracks.map(({ codec }) => codec)).toEqual(['hevc', 'aac', 'mp2', 'ac3', 'eac3', 'mp3']);
    for (const [i, ours] of audio.entries()) {
      const theirs = packetsOf(fixture('feed-audio.ts'), `a:${i}`);
      expect(ours.map(({ hash }) => hash)).toEqual(theirs.map(({ data_hash: hash }) => hash));
      expect(ours.at(-1).time + clip.info.origin).toBeCloseTo(theirs.at(-1).pts_time, 3);
    }
  });

  test('can describe a track as soon as it has given a packet', async () => {
    const file = read('feed-audio.ts');
    const missed = [];
    for (let end = 12 * 188; end < Math.min(file.length, 200 * 188); end += 188) {
      for (const { info, packetAudio } of (await readContainer(inMemory(file.subarray(0, end)))).tracks.slice(1)) {
        const [first] = await all(packetAudio.packets(-Infinity, Infinity));
        if (first && !(await describeAudio(first.format.sample()))) missed.push(`${info.codec} ${end}`);
      }
    }
    expect(missed).toEqual([]);
  });

  test.for(['feed.ts', 'feed.mkv', 'feed-fragments.mp4'])(
    'of %s sent twice continues across the discontinuity, with a warning',
    async (name) => {
      const clip = await piped(Buffer.concat([read(name), read(name)]));
      expectSeconds(await contentsOf(clip), [...WHOLE, ...WHOLE], name);
      expect(clip.warnings).toEqual([withCode('timestamp-discontinuity', /0:00:06.000 .* 6.00 s back/)]);
    },
  );

  test.for(['feed-audio.ts', 'feed.mkv', 'feed-fragments.mp4'])(
    'of a damaged %s ends, and any error is ours',
    async (name) => {
      await fc.assert(
        fc.asyncProperty(mutations(read(name)), async (file) => {
          const error = await piped(file, [30000])
            .then(contentsOf)
            .then(
              () => null,
              (cause) => cause,
            );
          if (error && !(error instanceof InputError)) throw error;
          expect(error?.code).not.toBe('internal-error');
        }),
        { numRuns: 25 },
      );
    },
  );

  test.for([
    ['feed.mp4', 'not fragmented'],
    ['hls-ts.json', 'not Y4M, MPEG-TS, Matroska or fragmented MP4'],
  ])('of %s is an error that gives an ffmpeg command', async ([name, cause]) => {
    await expect(piped(read(name))).rejects.toThrow(
      withCode('unsupported-in-stream', new RegExp(`${cause}.*-c copy -f mpegts`)),
    );
  });

  test('keeps only the most recent bytes', async () => {
    const bytes = Object.assign(new ArrivingBytes(async () => new Uint8Array(1 << 16)), { retainsAll: false });
    for (let at = 0; at < 100e6; at += 50000) await bytes.read(at, at + 50000);
    expect(bytes.buffered.buffer.byteLength).toBeLessThan(9 << 20);
    await expect(bytes.read(0, 1)).rejects.toThrow(withCode('unsupported-in-stream'));
  });
});

describe('a connection', () => {
  const seconds = () => secondsOf('feed.ts');

  test('that stalls, and then drops, is reconnected', async () => {
    const pieces = seconds();
    const late = Buffer.concat(pieces.slice(3)).subarray(1000);
    const { at } = await serveRoutes({
      live: inTurn(
        sending([...pieces.slice(0, 2), 700, pieces[2], pieces[3].subarray(0, 1000)], 'break'),
        503,
        sending([late]),
      ),
    });
    const clip = await fetched(at('live'));
    const { times, audio } = await contentsOf(clip);
    expect(codesOf(clip.warnings).join(' ')).toMatch(/stream-stalled request-retried gap-closed/);
    // The last two seconds are whole, and their audio is in sync.
    const from = times.at(-50);
    const tail = (list) => list.map((one) => ({ ...one, time: one.time - from }));
    expectSeconds({ times: times.slice(-50).map((time) => time - from), audio: [tail(audio[0])] }, [4, 5]);
    expect(from).toBeGreaterThanOrEqual(2.9);
  });

  test('that goes silent times out and is reconnected', async () => {
    const { at } = await serveRoutes({
      live: inTurn(sending(seconds().slice(0, 2), 'silence'), sending(seconds().slice(3))),
    });
    const clip = await fetched(at('live'));
    expect((await contentsOf(clip)).times.length).toBeGreaterThan(120);
    expect(clip.warnings).toContainEqual(withCode('request-retried', '1.5 s'));
  });

  test('is retried a limited number of times, with backoff, and received data is kept', async () => {
    const { at, requests } = await serveRoutes({ live: inTurn(sending(seconds().slice(0, 3), 'break'), 503) });
    const clip = await fetched(at('live?token=secret'));
    expect((await contentsOf(clip)).times.length).toBeGreaterThan(70);
    expect(clip.live.status().failure).toEqual(withCode('stream-lost', /6 retries\. http:\S+\/live .*status 503/));
    expect(requests).toHaveLength(7);
    requests.slice(2).forEach(({ at: time }, i) => expect(time - requests[i + 1].at).toBeGreaterThan(20 * 2 ** i - 2));
  });
});

describe('a remote file', () => {
  test('is read by ranges, and a failed range is retried', async () => {
    const file = Buffer.concat([
      read('feed.mp4'),
      Buffer.from([1, 0, 0, 8]),
      Buffer.from('free'),
      Buffer.alloc(1 << 24),
    ]);
    const { at, requests } = await serveRoutes({ 'a.mp4': inTurn(file, 500, file) });
    const clip = await fetched(at('a.mp4'));
    expect(clip.info).toMatchObject({ arrival: 'remote', name: 'a.mp4', duration: 6, indexed: true });
    expect(requests.reduce((sum, { served = 0 }) => sum + served, 0)).toBeLessThan(1e6);
    expect(clip.warnings).toEqual([withCode('request-retried', 'status 500')]);
  });

  test('is fetched whole from a server without range support, and is an error once it changes', async () => {
    const { at } = await serveRoutes({
      plain: (_, response) => response.end(read('feed.mp4')),
      changing: inTurn(read('feed.mp4'), read('feed-pq.mp4')),
    });
    expect((await fetched(at('plain'))).info).toMatchObject({
      duration: 6,
      warnings: [withCode('no-range-requests')],
    });
    await expect(fetched(at('changing'))).rejects.toThrow(withCode('input-changed'));
  });

  test('sends its password only to its own origin, and follows a limited number of http redirects', async () => {
    const to = (location) => (_, response) => response.writeHead(302, { location }).end();
    const other = await serveRoutes({ file: read('feed.mp4') });
    const { host, requests } = await serveRoutes({
      a: to('b'),
      b: to(other.at('file')),
      loop: to('loop'),
      local: to('file:///a.mp4'),
      locked: 401,
      page: '<!doctype html>',
    });
    const open = (path) => fetched(`http://me:p%40ss@${host}/${path}?token=secret`);
    expect((await open('a')).info.duration).toBe(6);
    expect(new Set(requests.map(({ headers }) => headers.authorization))).toEqual(
      new Set([`Basic ${btoa('me:p@ss')}`]),
    );
    expect(new Set(other.requests.map(({ headers }) => headers.authorization))).toEqual(new Set([undefined]));
    for (const [path, code, detail] of [
      ['loop', 'limit-exceeded', '5 times'],
      ['local', 'url-blocked', 'file:'],
      ['locked', 'http-unauthorized', '401'],
      ['page', 'unsupported-format', 'a web page'],
      ['none', 'http-error', '404'],
    ])
      await expect(open(path)).rejects.toThrow(
        withCode(code, new RegExp(`^http://${host}/${path} (?!.*secret).*${detail}`)),
      );
  });
});

describe('HLS', () => {
  const names = (numbers) => numbers.map((i) => `list${i}.ts`);
  const END = '#EXT-X-ENDLIST';

  test.for([
    ['hls-ts.json', 'feed.ts'],
    ['hls-mp4.json', 'feed.mp4'],
  ])('on demand, as %s, has a length and all its packets', async ([name, source]) => {
    const clip = await fetched((await serveRoutes(filesOf(name))).at('list.m3u8'));
    expect(clip.info).toMatchObject({
      container: 'hls',
      arrival: 'remote',
      duration: expect.closeTo(6, 9),
      frameRate: [25, 1],
      tags: { transfer: 'hlg' },
    });
    expectSeconds(await contentsOf(clip), WHOLE, source);
  });

  test('on demand fetches only what a time needs, and joins its periods', async () => {
    const files = filesOf('hls-ts.json');
    const lines = Array.from({ length: 3 }, (_, run) => [
      ...(run ? ['#EXT-X-DISCONTINUITY'] : []),
      ...names(WHOLE).map((name) => `${name}?${run}`),
    ]);
    const { at, requests } = await serveRoutes({ ...files, 'list.m3u8': playlistOf([...lines.flat(), END]) });
    const clip = await fetched(at('list.m3u8'));
    expect((await clip.list(7.5).next()).value.time).toBeCloseTo(7.48, 6);
    expect(requests.map(({ url }) => url)).not.toContain('/list2.ts?2');
    expect(clip.info.duration).toBeCloseTo(18, 9);
    expectSeconds(await contentsOf(clip), [...WHOLE, ...WHOLE, ...WHOLE]);
  });

  test('on demand leaves a gap for a missing segment, and follows an unmarked discontinuity', async () => {
    const { at } = await serveRoutes({
      ...filesOf('hls-ts.json'),
      'list4.ts': 404,
      'jump.m3u8': playlistOf([...names([1, 2, 3, 1, 2]), END]),
    });
    const clip = await fetched(at('list.m3u8'));
    expect((await contentsOf(clip)).times.filter((time) => time > 3.99).map(Math.floor)).toEqual(new Array(25).fill(5));
    expect(clip.warnings).toEqual([withCode('segment-missing', /Segment 4 .*404.*0:00:04.000 to 0:00:05.000/)]);
    const jumping = await fetched(at('jump.m3u8'));
    expectSeconds(await contentsOf(jumping), [1, 2, 3, 1, 2]);
    expect(codesOf(jumping.info.warnings)).toEqual(['timestamp-discontinuity']);
  });

  test.for(['on demand', 'live'])(
    '%s takes the best HDR rendition that opens, with its separate audio rendition',
    async (kind) => {
      const list = (folder) => {
        const ended = playlistOf([...names([0, 1, 3, 4]).toSpliced(2, 0, '#EXT-X-DISCONTINUITY'), END]);
        return { [`${folder}list.m3u8`]: kind === 'live' ? inTurn(playlistOf(names([0, 1])), ended) : ended };
      };
      const { at } = await serveRoutes({
        ...filesOf('hls-picture.json', 'v/'),
        ...filesOf('hls-audio.json', 'a/'),
        ...list('v/'),
        ...list('a/'),
        'main.m3u8': [
          '#EXTM3U',
          '#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="Deutsch",LANGUAGE="de",DEFAULT=YES,URI="a/list.m3u8"',
          '#EXT-X-STREAM-INF:BANDWIDTH=9,RESOLUTION=960x640,VIDEO-RANGE=SDR\nsdr.m3u8',
          '#EXT-X-STREAM-INF:BANDWIDTH=2,RESOLUTION=192x128,VIDEO-RANGE=HLG\ngone.m3u8',
          '#EXT-X-STREAM-INF:BANDWIDTH=1,RESOLUTION=96x64,VIDEO-RANGE=HLG,AUDIO="a"\nv/list.m3u8',
        ].join('\n'),
      });
      const clip = await fetched(at('main.m3u8'));
      expect(clip.info.rendition).toBe(3);
      expect(clip.info.warnings).toEqual(
        expect.arrayContaining([
          withCode('rendition-chosen', /3 renditions.*number 3 /),
          withCode('rendition-skipped', 'Rendition 2'),
        ]),
      );
      expect(clip.info.inventory.tracks[1]).toMatchObject({ codec: 'aac', name: 'Deutsch', language: 'deu' });
      expectSeconds(await contentsOf(clip), [0, 1, 3, 4]);
    },
  );

  test('live starts near the end, and goes on after a missing segment, an expired one, a failed reload and a restart', async () => {
    const { at } = await serveRoutes({
      ...filesOf('hls-ts.json'),
      'list.m3u8': inTurn(
        playlistOf(names([5, 0, 9, 2]), 20),
        500,
        playlistOf(names([4, 5]), 25),
        playlistOf([...names([0, 1]), END]),
      ),
    });
    const clip = await fetched(at('list.m3u8'));
    expectSeconds(await contentsOf(clip), [0, 2, 4, 5, 0, 1]);
    expect(clip.warnings).toEqual([
      withCode('segment-missing', /Segment 22 .*404/),
      withCode('gap-closed', '1.00 s'),
      withCode('request-retried', 'status 500'),
      withCode('segment-missing', 'Segment 24 expired'),
      withCode('gap-closed', '1.00 s'),
      withCode('timestamp-discontinuity', '6.00 s back'),
    ]);
  });
});
