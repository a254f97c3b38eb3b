// What ffmpeg decodes for us: its planes untouched, at their own times, with the file's tags and tracks.
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, describe, expect, test } from 'vitest';
import { listFrames } from '../../src/cli/decoding/listing.js';
import { SystemDecoder } from '../../src/cli/decoding/system-decoder.js';
import { runFfmpeg } from '../../src/cli/ffmpeg.js';
import { bytesIn, namedInput } from '../../src/cli/inputs.js';
import { findFfmpeg } from '../../src/cli/programs.js';
import { openBytes } from '../../src/media/clip/open-clip.js';
import { packedBytes } from '../../src/picture/picture.js';
import { fixture } from '../fixtures/fixtures.js';
import { audioPacketsOf } from '../support/clips.js';
import { withCode } from '../support/codes.js';
import { ffmpeg, scratch, timesOf } from '../support/ffmpeg.js';
import { NEEDS_TIME, NEEDS_UNIX } from '../support/needs.js';

const decoders = [];
afterEach(() => Promise.all(decoders.splice(0).map((decoder) => decoder?.close())));

async function open(path, options = {}) {
  const input = await namedInput(path);
  const warnings = [];
  decoders.push(SystemDecoder.for(input, options, (warning) => warnings.push(warning)));
  return { ...(await openBytes(bytesIn(input), input.name, options, decoders.at(-1)?.inProcess())), warnings };
}

async function framesOf(clip, request = { from: 0 }) {
  const frames = [];
  for await (const frame of clip.frames(request))
    frames.push({ ...frame, bytes: Buffer.from(packedBytes(frame.picture)) });
  return frames;
}

const planesIn = (path, format) =>
  ffmpeg`-noautorotate -i ${path} -map 0:v:0 -fps_mode passthrough ${format ? ['-pix_fmt', format] : []} -f rawvideo -`;

async function checkFrames(name, { frames: count, format, options, ...info }) {
  const clip = await open(fixture(name), options);
  expect(clip.info).toMatchObject({ decoder: 'system', ...info });
  const frames = await framesOf(clip);
  const { times } = await clip.timeline();
  expect([frames.length, times.length]).toEqual([count, count]);
  expect(Buffer.concat(frames.map(({ bytes }) => bytes)).equals(planesIn(fixture(name), format))).toBe(true);
  for (const first of [count - 1, count >> 1]) {
    const part = await framesOf(clip, { from: times[first], until: times[first + 2] });
    const expected = frames.slice(first, first + 2);
    expect(part.map(({ time, bytes }) => [time, bytes.toString('hex')])).toEqual(
      expected.map(({ time, bytes }) => [time, bytes.toString('hex')]),
    );
  }
  expect(clip.warnings).toEqual([]);
}

const hlg = { transfer: 'hlg', primaries: 'bt2020', matrix: 'bt2020' };
const pq = { ...hlg, transfer: 'pq' };
const forced = { options: { decoder: 'ffmpeg' } };

test.each(
  Object.entries({
    'dnxhr-hlg.mov': {
      frames: 24,
      codec: 'dnxhd',
      depth: 10,
      chroma: '422',
      tags: hlg,
      inventory: { timecode: '10:00:00:00' },
    },
    'mpeg2-audio.ts': { frames: 50, codec: 'mpeg2video', tags: hlg, audio: [{ codec: 'mp3' }] },
    'h264.avi': { frames: 24, container: 'avi', tags: hlg, frameRate: [25, 1] },
    'hevc.mp4': { frames: 24, ...forced, tags: pq },
  }),
)("%s has ffmpeg's planes, from the start and after seeks", checkFrames);

describe('more kinds', NEEDS_TIME, () => {
  test.each(
    Object.entries({
      'dnxhr-hlg.mxf': { frames: 24, container: 'mxf', tags: hlg, audio: [{ codec: 'pcm-s24' }] },
      'dnxhr-turned.mov': { frames: 24, rotation: 90, width: 256 },
      'atom.mxf': { frames: 6, container: 'mxf', tags: { transfer: 'pq' } },
      'v210.mov': { frames: 24, tags: pq },
      'uyvy.mov': { frames: 24, format: 'yuv422p', depth: 8 },
      'r210.mov': { frames: 24, tags: { matrix: 'rgb', transfer: 'pq' } },
      'jpeg2000.mxf': { frames: 24, tags: pq },
      'jpeg2000-rgb.mov': { frames: 3, format: 'gbrp16le', depth: 16, tags: { matrix: 'rgb', range: 'full' } },
      'mpeg2-joined.ts': { frames: 100, duration: expect.closeTo(4), details: { hasDiscontinuities: true } },
      'mpeg2-mid-gop.ts': { frames: 41 },
      'mpeg2.mpg': { frames: 50, container: 'mpeg' },
      'mpeg2-interlaced.mxf': { frames: 24, fieldOrder: 'bottom', chroma: '422' },
      'mpeg2-edited.mov': { frames: 38 },
      'ffv1-alpha.mkv': { frames: 24, format: 'yuv420p', warnings: [withCode('alpha-ignored')] },
      'photo.jpg': { frames: 1, container: 'jpeg', tags: { range: 'full', matrix: 'bt601' } },
      'edited.mp4': { frames: 13, ...forced },
      'restarts.ts': { frames: 50, ...forced },
      'fields.ts': { frames: 24, ...forced, fieldOrder: 'top' },
      'interlaced.mxf': { frames: 24, ...forced },
      'vp9-odd.webm': { frames: 24, ...forced },
    }),
  )('%s', checkFrames);

  test('frames that an MXF file stores but does not show stay hidden', async () => {
    const whole = await open(fixture('prores.mxf'), forced.options);
    const part = await open(fixture('prores-precharge.mxf'), forced.options);
    expect((await framesOf(part)).map(({ bytes }) => bytes)).toEqual(
      (await framesOf(whole)).slice(5, 25).map(({ bytes }) => bytes),
    );
  });

  test('a poster that we could decode is not taken for the main video', async () => {
    expect((await open(fixture('dnxhr-poster.mov'))).info).toMatchObject({ videoTrack: 2, codec: 'dnxhd' });
  });

  test('a video track that we decode is still the main one', async () => {
    expect((await open(fixture('mpeg2-and-h264.ts'))).info).toMatchObject({ videoTrack: 2, decoder: 'browser' });
  });

  test('video and audio stay in sync across a timestamp wraparound', async () => {
    const clip = await open(fixture('mpeg2-wrapping.ts'));
    const audio = await audioPacketsOf(clip);
    expect([(await framesOf(clip)).length, audio[0].time, audio.at(-1).time]).toEqual([
      50,
      expect.closeTo(0, 1),
      expect.closeTo(2, 1),
    ]);
  });

  test('tags that change, and Dolby Vision data, are still read by us', async () => {
    const tags = (await framesOf(await open(fixture('two-entries.mp4'), forced.options))).map(
      ({ tags }) => tags.transfer,
    );
    expect([...new Set(tags)]).toEqual(['pq', 'hlg']);
    const frames = await framesOf(await open(fixture('profile-5.mkv'), forced.options));
    expect(frames.filter(({ picture, dolbyVision }) => picture.reshaping && !dolbyVision.isBorrowed)).toHaveLength(24);
  });

  test('Dolby Vision 5 that only ffmpeg can demultiplex is recognised', async () => {
    expect((await open(fixture('profile-5.hevc'))).info.dolbyVision).toEqual({
      profile: 5,
      hasBaseLayer: false,
      levels: null,
    });
  });

  test('damage is a warning, and a size change is an error when it is reached', async () => {
    const damaged = await open(fixture('mpeg2-damaged.ts'));
    await framesOf(damaged);
    expect(damaged.warnings).toEqual([withCode('ffmpeg-decode-errors', /\(.+\) at or soon after 0:00:00/)]);
    const changing = await open(fixture('mpeg2-changing.ts'));
    expect(await framesOf(changing, { from: 0, until: 1.9 })).toHaveLength(48);
    await expect(framesOf(changing)).rejects.toThrow(withCode('unsupported-format', /changes size.*--end 0:00:0[12]/));
  });

  test('a gain-map JPEG is named', async () => {
    expect((await open(fixture('gain-map.jpg'))).info.warnings).toEqual([withCode('gain-map-ignored', 'as SDR')]);
    await expect(open(fixture('gain-map.jpg'), { decoder: 'builtin' })).rejects.toThrow(
      withCode('unsupported-format', 'gain-map photo in JPEG'),
    );
  });
});

test('uneven frames keep their times', async () => {
  const path = fixture('ffv1-uneven.mkv');
  expect((await framesOf(await open(path))).map(({ time }) => time)).toEqual(
    timesOf(path).map((time) => expect.closeTo(time, 6)),
  );
});

test.each([
  ['dv-411.avi', {}, 'unsupported-format', 'yuv411p'],
  ['dnxhr-hlg.mov', { decoder: 'builtin' }, 'unsupported-format', /DNxHR.*--decoder builtin/],
  ['raw.mov', {}, 'camera-raw', 'ProRes RAW'],
  ['encrypted.mp4', { decoder: 'ffmpeg' }, 'input-encrypted'],
])('%s with %j is the error %s', (name, options, code, detail) =>
  expect(open(fixture(name), options)).rejects.toThrow(withCode(code, detail)),
);

describe('a file name is never interpreted', () => {
  const folder = scratch();

  test('whatever it looks like', NEEDS_UNIX, async () => {
    const path = join(folder, '-i concat:a|b %03d.jpg');
    copyFileSync(fixture('ffv1.avi'), path);
    expect(await framesOf(await open(path))).toHaveLength(24);
  });

  test.each([
    ['list.avi', "ffconcat version 1.0\nfile 'other.avi'\n"],
    ['list.m3u8', '#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXT-X-MEDIA-SEQUENCE:0\n#EXTINF:2,\nother.avi\n#EXT-X-ENDLIST\n'],
  ])('and %s does not lead to another file', async (name, text) => {
    copyFileSync(fixture('ffv1.avi'), join(folder, 'other.avi'));
    writeFileSync(join(folder, name), text);
    await expect(open(join(folder, name), { decoder: 'ffmpeg' })).rejects.toThrow(
      withCode('unsupported-format', 'not recognised'),
    );
  });
});

test('whatever packets ffprobe lists, the frames have rising times, and the first is a key frame', () => {
  const time = fc.oneof(
    fc.constant(NaN),
    fc.integer({ min: -5, max: 400 }).map((n) => n / 25),
  );
  const packet = fc.record({
    time,
    decodeTime: time,
    duration: fc.constantFrom(0, 0.04),
    position: fc.nat(),
    isKey: fc.boolean(),
    isHidden: fc.boolean(),
  });
  const hints = fc.record({
    step: fc.constant(0.04),
    firstTime: time,
    maxPause: fc.constantFrom(null, 10),
    areTimesMisplaced: fc.boolean(),
  });
  fc.assert(
    fc.property(fc.array(packet, { maxLength: 5 }), hints, (packets, given) => {
      const { times, keys } = listFrames(packets, given);
      expect(times.filter((now, i) => !(now > (times[i - 1] ?? -Infinity)))).toEqual([]);
      if (times.length > 0) expect(keys[0]).toBe(0);
    }),
  );
});

test("the errors before a stream's first key frame are logged at once, and not counted later as if they were new", async () => {
  const run = runFfmpeg(findFfmpeg(), ['-i', fixture('mpeg2-mid-gop.ts'), '-an', '-f', 'null', '-']);
  await run.ended;
  const lines = run.log().trim().split('\n');
  expect([new Set(lines).size < lines.length, run.log()]).toEqual([true, expect.not.stringContaining('repeated')]);
});
