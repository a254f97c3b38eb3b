// What the presets promise about size and playability, through the command line and as ffmpeg reads the result.
import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, parse } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { HLG, MASTER, PQ, pattern, x264, x265 } from '../fixtures/arguments.js';
import { encode } from '../fixtures/fixtures.js';
import { MAX_SLIP, bursts, listen, slip } from '../support/audio.js';
import { errorsIn, nitshift, warningsIn } from '../support/cli.js';
import { codesIn, withCode } from '../support/codes.js';
import {
  decodeFrames,
  ffmpeg,
  ffprobe,
  packetsOf,
  scratch,
  sideData,
  timesOf,
  videoStream,
} from '../support/ffmpeg.js';
import { headerFields } from '../support/hevc.js';
import { useBrowser } from '../support/hooks.js';
import { NEEDS_TIME } from '../support/needs.js';
import { openPlayer } from '../support/players.js';

const folder = scratch();
const split = (...labels) =>
  `-filter_complex [1]channelsplit=channel_layout=${labels.length > 2 ? '5.1' : 'stereo'}${labels.map((one) => `[${one}]`).join('')} -map 0`;
const SIX = [...'abcdef'];
const NOISE =
  '-stream_loop -1 -i public/samples/lake-pq.mp4 -an -vf setpts=N/25/TB,scale=720:400,crop=640:360:n:20,noise=alls=14:allf=t -r 25 -frames:v 50';

const RECIPES = {
  'white-page.mp4': `-f lavfi -i color=s=96x64:d=0.2,format=yuv420p10le,geq=if(lt(mod(Y\\,20)\\,3)\\,64\\,573):512:512 ${PQ} ${x265()}`,
  'interlaced.ts': `${pattern({ rate: 50, after: ',interlace' })} ${HLG} ${x264('tff=1')}`,
  'fast.mp4': `-f lavfi -i color=gray:s=1920x1080:r=240:d=0.033,format=yuv420p ${HLG} ${x264()}`,
  'audio-96k.mov': `${pattern()} ${bursts('stereo', 96000)} ${HLG} ${x265()} -c:a pcm_s24le`,
  'aac-96k.mp4': `${pattern()} ${bursts('stereo', 96000)} ${HLG} ${x265()} -c:a aac`,
  'aac-pce.mkv': `${pattern()} ${bursts('5.1(side)')} ${PQ} ${x265()} -c:a aac`,
  'mono-tracks.mxf': `${pattern({ rate: 25, format: 'yuv422p10le' })} ${bursts('stereo')} ${split('l', 'r')} -map [l] -map [r] ${HLG} -c:v libx264 -g 1 -c:a pcm_s24le`,
  'mono-five-one.mov': `${pattern()} ${bursts('5.1')} ${split(...SIX)} ${SIX.map((one) => `-map [${one}]`).join(' ')} ${HLG} ${x265()} -c:a pcm_s24le`,
  'uneven.mov': `${pattern({ rate: 60, frames: 60, after: ',noise=alls=20:allf=t,format=yuv420p10le,select=lt(n\\,20)+gt(n\\,50)+eq(n\\,37)' })} ${bursts('stereo')} -fps_mode vfr ${PQ} ${x265()} -c:a aac`,
  '4444.mov': `${pattern({ frames: 2, format: 'yuv444p10le' })} ${HLG} -c:v prores_ks -profile:v 4`,
  'p3.mp4': `${pattern({ frames: 2 })} -color_primaries smpte432 -colorspace bt709 -color_trc smpte2084 ${x265(MASTER)}`,
  // About 0.14 bits per pixel, as a phone records, with more grain than that can hold.
  'grainy.mp4': `${NOISE} ${HLG} -pix_fmt yuv420p10le -c:v libx264 -preset ultrafast -b:v 800k -maxrate 800k -bufsize 400k`,
  'noise.y4m':
    '-f lavfi -i color=gray:s=640x360:r=30:d=0.4,noise=alls=100:allf=t+u:enable=gte(n\\,5),eq=contrast=2.5 -pix_fmt yuv420p',
};

function source(name) {
  const path = join(folder, name);
  if (!existsSync(path)) encode(RECIPES[name], path);
  return path;
}

/** Converts the clips in one run. `log` has each one's warnings. */
function batch(names, extension, ...flags) {
  const out = scratch();
  const result = { path: (name) => join(out, `${parse(name).name}.${extension}`), warnings: null };
  beforeAll(async () => {
    const { status, stderr } = await nitshift(['convert', ...names.map(source), '--out-dir', out, ...flags]);
    expect(status, stderr).toBe(0);
    result.warnings = (name) => warningsIn(stderr).filter(({ message }) => message.includes(`${name}: `));
  });
  return result;
}

/** The bursts of `bursts` in a source that has them in one track. */
const momentsOf = (layout) => {
  const name = `${layout}.mov`;
  RECIPES[name] = `${pattern()} ${bursts(layout)} ${HLG} ${x264()} -c:a pcm_s24le`;
  return listen(source(name))[0];
};

describe('anywhere', () => {
  const out = batch(
    ['white-page.mp4', 'interlaced.ts', 'fast.mp4', 'audio-96k.mov', 'mono-tracks.mxf'],
    'mp4',
    '--preset',
    'anywhere',
  );

  test('keeps a white page nearly white', () =>
    expect((decodeFrames(out.path('white-page.mp4'))[0].planes[0][10 * 96 + 40] - 16) / 219).toBeGreaterThan(0.9));

  test('deinterlaces', () =>
    expect(videoStream(out.path('interlaced.ts'))).toMatchObject({
      field_order: 'progressive',
      avg_frame_rate: '50/1',
      nb_frames: '24',
    }));

  test('takes 240 fps to 60 at level 4.2, in the same time', () => {
    expect(videoStream(out.path('fast.mp4'))).toMatchObject({
      level: 42,
      avg_frame_rate: '60/1',
      duration: '0.033333',
    });
    expect(out.warnings('fast.mp4')).toEqual([withCode('frame-rate-changed', /240 fps to 60 fps/)]);
  });

  test.each(['audio-96k.mov', 'mono-tracks.mxf'])('makes one stereo track at 48 kHz of %s, in sync', (name) => {
    const tracks = listen(out.path(name));
    expect(tracks).toMatchObject([{ codec_name: 'aac', sample_rate: '48000', channel_layout: 'stereo' }]);
    expect(slip(tracks[0], momentsOf('stereo'))).toBeLessThan(MAX_SLIP);
  });
});

describe('youtube', NEEDS_TIME, () => {
  const out = batch(['aac-pce.mkv', 'aac-96k.mp4', 'p3.mp4'], 'mp4', '--preset', 'youtube');

  test("keeps each source's transfer and light, in BT.2020, and warns of a small picture", () => {
    const stream = videoStream(out.path('p3.mp4'));
    expect(stream).toMatchObject({
      profile: 'Main 10',
      color_transfer: 'smpte2084',
      color_primaries: 'bt2020',
      color_space: 'bt2020nc',
    });
    expect(sideData(stream)).toHaveProperty('max_luminance');
    expect(videoStream(out.path('aac-96k.mp4')).color_transfer).toBe('arib-std-b67');
    expect(out.warnings('p3.mp4')).toEqual([withCode('upload-rule-unmet', '720p')]);
  });

  test('gives AAC a standard layout and rate, in sync', () => {
    const [surround] = listen(out.path('aac-pce.mkv'));
    // A configuration with a program config element is longer.
    expect(surround).toMatchObject({ channel_layout: '5.1', extradata_size: expect.toSatisfy((size) => size <= 5) });
    expect(Object.keys(surround.moments).sort((a, b) => surround.moments[a] - surround.moments[b])).toEqual([
      'L',
      'R',
      'C',
      'LFE',
      'Ls',
      'Rs',
    ]);
    expect(listen(out.path('aac-96k.mp4'))).toMatchObject([{ sample_rate: '48000' }]);
  });
});

describe('edit', NEEDS_TIME, () => {
  const out = batch(['uneven.mov', '4444.mov', 'mono-five-one.mov'], 'mov', '--preset', 'edit');

  test('makes a variable rate a constant 60 fps, with every frame at its time and the audio in sync', () => {
    const path = out.path('uneven.mov');
    expect(timesOf(path)).toEqual(Array.from({ length: 60 }, (_, i) => expect.closeTo(i / 60, 5)));
    const hashes = packetsOf(path, 'v:0').map(({ data_hash }) => data_hash);
    const changes = hashes.flatMap((hash, i) => (hash === hashes[i - 1] ? [] : i));
    expect(changes).toEqual(timesOf(source('uneven.mov')).map((time) => Math.round(60 * time)));
    expect(slip(listen(path)[0], listen(source('uneven.mov'))[0])).toBeLessThan(MAX_SLIP);
  });

  test('keeps 4444, and nothing else becomes it', () =>
    expect(['4444.mov', 'uneven.mov'].map((name) => videoStream(out.path(name)).codec_tag_string)).toEqual([
      'ap4h',
      'apch',
    ]));

  test('joins labelled 5.1 tracks into one', () => {
    const tracks = listen(out.path('mono-five-one.mov'));
    expect([tracks.length, slip(tracks[0], momentsOf('5.1'))]).toEqual([1, expect.closeTo(0, 3)]);
  });
});

describe('sizes', NEEDS_TIME, () => {
  const opened = useBrowser();
  async function convert(name, extension, ...flags) {
    const path = join(scratch(), `out.${extension}`);
    const result = await nitshift(['convert', source(name), path, ...flags]);
    return { ...result, path, bytes: statSync(path, { throwIfNoEntry: false })?.size };
  }
  const ENCODERS = [
    ['anywhere', 'ffmpeg', 'mp4'],
    ['anywhere', 'browser', 'mp4'],
    ['phone', 'ffmpeg', 'mkv'],
    ['phone', 'builtin', 'mp4'],
    ['web', 'browser', 'webm'],
  ];

  test.each(ENCODERS)('%s with %s uses most of a limit, and no more', async (preset, encoder, extension) => {
    const { path, bytes, stderr } = await convert(
      'grainy.mp4',
      extension,
      '--preset',
      preset,
      '--encoder',
      encoder,
      '--max-size',
      '40kB',
    );
    expect(bytes > 28e3 && bytes <= 40e3, stderr).toBe(true);
    expect(stderr).toContain(`Wrote 50 frames to ${path} (${Number((bytes / 1e3).toPrecision(3))} kB)`);
    expect(codesIn(stderr).includes('scaled-to-fit')).toBe(videoStream(path).width < 640);
    expect(ffmpeg`-i ${path} -f null -`.log).toBe('');
  });

  test("anywhere keeps to the source's size, unless a quality is given", async () => {
    const share = async (...flags) =>
      (await convert('grainy.mp4', 'mp4', '--preset', 'anywhere', ...flags)).bytes /
      statSync(source('grainy.mp4')).size;
    expect([(await share()) <= 1.1, (await share('--quality', 'high')) > 1.1]).toEqual([true, true]);
  });

  test("a limit that the browser's encoder cannot meet is an error before any frame is written", async () => {
    const flags = [
      '--from',
      'sdr',
      '--preset',
      'anywhere',
      '--encoder',
      'browser',
      '--fit',
      'none',
      '--max-size',
      '50kB',
    ];
    const { stderr, bytes } = await convert('noise.y4m', 'mp4', ...flags);
    expect([errorsIn(stderr), codesIn(stderr).includes('encoded-again'), bytes]).toEqual([
      [withCode('size-unreachable', 'needs about')],
      false,
      undefined,
    ]);
  });

  test("the browser's H.264 encoder recovers from noise, with every frame", async () => {
    const { path, stderr } = await convert(
      'noise.y4m',
      'mp4',
      '--from',
      'sdr',
      '--codec',
      'h264',
      '--encoder',
      'browser',
    );
    expect(codesIn(stderr)).toContain('quality-lowered');
    const frames = decodeFrames(path);
    expect([frames.length, frames.log]).toEqual([12, '']);
    const player = await openPlayer(opened.browser, dirname(path));
    const played = await player.evaluate(async (name) => {
      const { video } = globalThis;
      await new Promise((done) => Object.assign(video, { src: name, onended: done, onerror: done }).play());
      return [video.error?.message, video.currentTime];
    }, basename(path));
    expect(played).toEqual([undefined, 0.4]);
  });

  test.each(['h264', 'hevc'])('--bitrate holds a burst of noise in %s to twice the average', async (codec) => {
    const { path } = await convert('noise.y4m', 'mp4', '--from', 'sdr', '--codec', codec, '--bitrate', '500k');
    const bits = 8 * packetsOf(path, 'v:0').reduce((sum, { size }) => sum + +size, 0);
    expect(bits).toBeLessThan(1e6 * (1 + Number(ffprobe(path).format.duration)));
    expect(headerFields(path)).toMatchObject(codec === 'h264' ? { level_idc: 30 } : { general_level_idc: 63 });
  });
});
