import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { InputError } from '../../src/errors.js';
import { nameIn, parseUrl, shareableUrl, displayUrl } from '../../src/media/streams/url.js';
import { PLAYLIST_LIMITS, parsePlaylist } from '../../src/media/streams/playlist.js';
import { rankVariants } from '../../src/media/streams/renditions.js';
import { fromPage } from '../../src/media/streams/transport.js';
import { withCode } from '../support/codes.js';
import { mutations } from '../support/mutations.js';

const BASE = new URL('https://example.com/a/list.m3u8');
const parse = (...lines) => parsePlaylist(Buffer.from(['#EXTM3U', ...lines].join('\n')), BASE);

const MEDIA = [
  '#EXT-X-TARGETDURATION:4',
  '#EXT-X-MEDIA-SEQUENCE:7',
  '#EXT-X-KEY:METHOD=NONE',
  '#EXT-X-MAP:URI="in,it.mp4",BYTERANGE="10@0"',
  '#EXTINF:3.5,A title',
  '#EXT-X-BYTERANGE:100@10',
  'all.mp4',
  '#EXT-X-DISCONTINUITY',
  '#EXTINF:4,',
  '#EXT-X-BYTERANGE:50',
  '../all.mp4?token=1',
  '#EXT-X-ENDLIST',
];
const variant = (attributes, i) => [`#EXT-X-STREAM-INF:${attributes}`, `${i}.m3u8`];
const MAIN = [
  'BANDWIDTH=9000000,CODECS="avc1.640033,mp4a.40.2",RESOLUTION=3840x2160,VIDEO-RANGE=SDR',
  'BANDWIDTH=2000000,CODECS="mp4a.40.2,hvc1.2.4.L120.B0",RESOLUTION=1280x720,VIDEO-RANGE=HLG,AUDIO="a"',
  'BANDWIDTH=5000000,CODECS="hvc1.2.4.L120.B0",RESOLUTION=1920x1080,VIDEO-RANGE=PQ',
  'BANDWIDTH=9000000,CODECS="vvc1.1.L83",RESOLUTION=3840x2160,VIDEO-RANGE=PQ',
  'BANDWIDTH=64000,CODECS="mp4a.40.2"',
  'BANDWIDTH=1000000,CODECS="hvc1.2.4.L90.B0",RESOLUTION=640x360',
].flatMap(variant);

describe('a playlist', () => {
  test('gives each segment its sequence number, byte range, init segment and discontinuity sequence', () => {
    const map = { url: new URL('https://example.com/a/in,it.mp4'), range: { start: 0, end: 10 } };
    expect(parse(...MEDIA)).toEqual({
      targetSeconds: 4,
      hasEnded: true,
      segments: [
        {
          url: new URL('all.mp4', BASE),
          range: { start: 10, end: 110 },
          number: 7,
          seconds: 3.5,
          discontinuity: 0,
          map,
          isGap: false,
        },
        {
          url: new URL('/all.mp4?token=1', BASE),
          range: { start: 110, end: 160 },
          number: 8,
          seconds: 4,
          discontinuity: 1,
          map,
          isGap: false,
        },
      ],
    });
  });

  test('reads the same with a byte order mark, any line ends, blank lines and comments', () => {
    const between = fc.constantFrom('\n', '\r\n', '\r', ' \n\n', '\n# A comment\n', '\n#EXT-X-UNKNOWN:A=1\n');
    fc.assert(
      fc.property(fc.array(between, { minLength: 13, maxLength: 13 }), (ends) => {
        const text = ['\ufeff#EXTM3U', ...MEDIA].map((line, i) => line + ends[i]).join('');
        expect(parsePlaylist(Buffer.from(text), BASE)).toEqual(parse(...MEDIA));
      }),
    );
  });

  test.for([MEDIA, MAIN].map((lines) => Buffer.from(['#EXTM3U', ...lines].join('\n'))))(
    'that is corrupt gives our own error, or only http and https URLs (%#)',
    (file) => {
      fc.assert(
        fc.property(mutations(file), (bytes) => {
          try {
            const { segments = [], variants = [] } = parsePlaylist(bytes, BASE);
            for (const { url, map } of [...segments, ...variants])
              expect(`${url} ${map?.url ?? url}`).toMatch(/^https?:\S+ https?:/);
            for (const { seconds, number } of segments) expect(seconds + number).toBeGreaterThanOrEqual(0);
          } catch (error) {
            if (!(error instanceof InputError)) throw error;
          }
        }),
      );
    },
  );

  test.for([
    [['#EXTINF:1,', 'file:///tmp/a.ts'], 'url-blocked', 'file:'],
    [['#EXT-X-MAP:URI="data:,a"'], 'url-blocked', 'data:'],
    [['#EXT-X-STREAM-INF:BANDWIDTH=1', 'FILE:a.m3u8'], 'url-blocked', 'file:'],
    [['#EXT-X-MEDIA:TYPE=AUDIO,URI="ftp://example.com/a"', ...MAIN], 'url-blocked', 'ftp:'],
    [['#EXT-X-KEY:METHOD=AES-128,URI="key"'], 'input-encrypted', /AES-128.*ffmpeg/],
    [['#EXT-X-KEY:METHOD=SAMPLE-AES,URI="skd://a"'], 'input-encrypted', 'DRM'],
    [['#EXTINF:601,', 'a.ts'], 'invalid-playlist', '600'],
    [['#EXTINF:long,', 'a.ts'], 'invalid-playlist', 'not a number'],
    [[new Array(PLAYLIST_LIMITS.segments + 1).fill('a').join('\n')], 'invalid-playlist', /segments.*100000/],
    [new Array(201).fill('BANDWIDTH=1').flatMap(variant), 'invalid-playlist', /renditions.*200/],
  ])('is rejected with the cause (%#)', ([lines, code, detail]) =>
    expect(() => parse(...lines)).toThrow(withCode(code, detail)),
  );

  test('ranks HDR over size, ten bits over eight, and skips renditions without decodable video', async () => {
    const { variants } = parse(...MAIN);
    expect(await rankVariants(variants)).toEqual([3, 2, 6, 1]);
    expect(await rankVariants(variants, 1)).toEqual([1]);
    await expect(rankVariants(variants, 7)).rejects.toThrow(withCode('no-such-track', '6 renditions'));
  });
});

describe('a URL', () => {
  test.for([
    [
      'https://me:pw@example.com:8443/live/a%20b.m3u8?token=x#y',
      'https://example.com:8443/live/a%20b.m3u8',
      'a b.m3u8',
    ],
    ['https://example.com/exp=1~hmac=ab/index.m3u8', 'https://example.com/…/index.m3u8', 'index.m3u8'],
    ['https://example.com/live/9f86d081884c7d659a2f.m3u8', 'https://example.com/live/….m3u8', 'stream.m3u8'],
    ['https://example.com/3f2504e0-4f89-11d3-9a0c-0305e82c3301/', 'https://example.com/…/', 'stream'],
    ['http://example.com/a.ts;jsessionid=1', 'http://example.com/….ts', 'stream.ts'],
    [
      'http://example.com/match-2026-final_1080p50.ts',
      'http://example.com/match-2026-final_1080p50.ts',
      'match-2026-final_1080p50.ts',
    ],
  ])('%s is shown and shared without its secrets', ([address, shown, name]) => {
    const url = parseUrl(address);
    expect([displayUrl(url), nameIn(url), shareableUrl(url)]).toEqual([
      shown,
      name,
      shown.includes('…') ? null : shown,
    ]);
  });

  test('on http is blocked by a page on https, before any request', async () => {
    vi.stubGlobal('location', { protocol: 'https:' });
    onTestFinished(() => vi.unstubAllGlobals());
    await expect(fromPage(new URL('http://feed.invalid/a.ts?token=secret'), null, AbortSignal.abort())).rejects.toThrow(
      withCode('mixed-content', /^(?!.*secret).*Use an https URL/),
    );
  });

  test('with another scheme is an error that gives an alternative, and hides its secrets', () => {
    expect(() => parseUrl('srt://host:9000?passphrase=secret')).toThrow(
      withCode('invalid-url', /^(?!.*secret).*srt.*ffmpeg/),
    );
    expect(() => parseUrl('file:///a.ts')).toThrow(withCode('invalid-url', 'Open it as a file'));
    expect(() => parseUrl('http://me:secret@')).toThrow(withCode('invalid-url', /^(?!.*secret)/));
  });
});
