// The same packets get the same times, whether they arrive as a file, through a pipe or as HLS.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { AudioCount } from '../../src/media/audio/audio-count.js';
import { packetsIn } from '../../src/media/audio/packets.js';
import { openBytes, openFetched } from '../../src/media/clip/open-clip.js';
import { Packetizer, pesOf, stampOf } from '../../src/media/containers/mpeg-ts/packetizer.js';
import { WRAP, broadcast, numberOfPacket } from '../fixtures/broadcasts.js';
import { codesOf, withCode } from '../support/codes.js';

const timeouts = { backOffMs: 1, stallMs: 60000, timeoutMs: 60000 };
const all = async (items) => {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
};

function asHls({ segments }, { isLive, isTagged, isSeparate }, listener) {
  const playlist = (kind, count) =>
    [
      '#EXTM3U\n#EXT-X-TARGETDURATION:0.001',
      ...segments
        .slice(0, count)
        .map(
          ({ isJoined }, i) => `${isJoined && isTagged ? '#EXT-X-DISCONTINUITY\n' : ''}#EXTINF:1.0001,\n${kind}-${i}`,
        ),
      count ? '' : '#EXT-X-ENDLIST',
    ].join('\n');
  const loaded = new Set();
  const bodyOf = ([kind, index]) => {
    if (index) return segments[index][kind];
    if (kind === 'main')
      return '#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",URI="audio"\n#EXT-X-STREAM-INF:AUDIO="a"\nvideo';
    return playlist(kind, isLive && !loaded.has(kind) && loaded.add(kind) ? 1 : undefined);
  };
  const transport = async (url) => ({ url, response: new Response(bodyOf(url.pathname.slice(1).split('-'))) });
  return openFetched(`http://localhost/${isSeparate ? 'main' : 'muxed'}`, transport, {}, listener);
}

const FORMS = {
  file: ({ file }, _, listener) =>
    openBytes(
      { size: file.length, read: async (start, end) => file.subarray(start, end) },
      'a',
      {},
      undefined,
      listener,
    ),
  pipe({ file }, { chunk = 5000 }, listener) {
    let at = 0;
    const pull = (out) => (at < file.length ? out.enqueue(file.subarray(at, (at += chunk))) : out.close());
    return openBytes(
      { size: Infinity, stream: async () => new ReadableStream({ pull }) },
      'a',
      {},
      undefined,
      listener,
    );
  },
  'HLS on demand': (stream, how, listener) => asHls(stream, how, listener),
  'live HLS': (stream, how, listener) => asHls(stream, { ...how, isLive: true }, listener),
};

/** Times are clip times. `from` is for the audio of a seekable form. */
async function readAs(form, stream, how = {}, from = -Infinity) {
  const warnings = [];
  const clip = await FORMS[form](stream, how, { warn: (one) => warnings.push(one), timeouts });
  const { origin, inventory } = clip.info;
  const count = new AudioCount(origin, Infinity);
  const listed = clip.list ? await all(clip.list(0)) : [];
  const [frames, packets] = await Promise.all([
    clip.list ? listed.map(({ time }) => time) : all(clip.live.times()),
    clip.audioTracks[0]?.reader ? all(packetsIn(clip.audioTracks[0].reader.runs(from + origin, Infinity, count))) : [],
  ]);
  for (const { timestamp, duration } of packets) count.wrote(timestamp, duration);
  clip.close();
  const codes = codesOf([...clip.info.warnings, ...warnings]);
  return {
    frames: frames.sort((a, b) => a - b),
    audio: packets.map(({ timestamp, data }) => ({ time: timestamp - origin, number: numberOfPacket(data) })),
    tracks: inventory.tracks,
    isJoined: codes.includes('timestamp-discontinuity') || listed.some(({ follows }) => follows === 'discontinuity'),
    warnings: [...warnings, ...clip.unlisted()],
    shortfall: count.shortfall(),
  };
}

/** Every frame is on time. So is every audio packet, and only those at the ends of a recording may be missing. */
function expectTrue({ frames, audio }, truth, label, from = -Infinity) {
  expect(frames, label).toHaveLength(truth.frames.length);
  expect(frames.filter((time, i) => Math.abs(time - truth.frames[i]) > 0.0005).slice(0, 3), label).toEqual([]);
  const late = audio.filter(({ time, number }) => Math.abs(time - truth.packets[number].time) > 0.002);
  expect(
    late.slice(0, 3).map((one) => ({ ...one, meant: truth.packets[one.number].time })),
    label,
  ).toEqual([]);
  const kept = new Set(audio.map(({ number }) => number));
  const missing = truth.packets.filter(({ time, margin }, number) => margin > 0.15 && time > from && !kept.has(number));
  expect(missing.slice(0, 3), label).toEqual([]);
}

const milliseconds = (min, max) => fc.integer({ min, max }).map((ms) => ms / 1000);
const start = fc.oneof(
  fc.constant({ step: 0 }),
  fc.record({ step: fc.oneof(milliseconds(-150, -40), milliseconds(-12000, -40), milliseconds(1, 8000)) }),
  fc.record({ step: fc.oneof(milliseconds(13000, 9e6), milliseconds(-9e6, -13000)) }),
  // The same timestamps again, and a wraparound within the recording.
  fc.record({ step: fc.constantFrom(-1, -2, -3) }),
  fc.record({ at: milliseconds(0, 1500).map((before) => WRAP - before) }),
);
const recording = (audio) =>
  fc
    .tuple(
      start,
      fc.record({
        seconds: fc.integer({ min: 2, max: 3 }),
        dropout: fc.oneof({ arbitrary: fc.constant(0), weight: 9 }, fc.integer({ min: 1, max: 14 })),
        pid: fc.constantFrom(256, 256, 257, 400),
        programme: fc.constantFrom(1, 1, 7),
        audio,
        lead: milliseconds(0, 45),
        tail: milliseconds(-140, 70),
        skew: milliseconds(-300, 700),
        grouping: fc.integer({ min: 1, max: 8 }),
      }),
    )
    .map(([when, what]) => ({ ...when, ...what, dropout: what.audio ? what.dropout : 0 }));
const withAudio = fc.constantFrom('aac', 'aac', 'surround', 'ac3');
const recordings = (later) =>
  fc
    .tuple(recording(withAudio), fc.array(recording(later), { minLength: 1, maxLength: 4 }))
    .map(([first, rest]) => [first, ...rest])
    .filter(isUnambiguous);

/**
 * A step of less than a frame back may be rounding, and a gap near ten seconds may or may not be a pause. Audio that
 * ends early by as much as the next recording overlaps shows no step, so its first packets may belong to either.
 */
function isUnambiguous(list) {
  const wrapped = (seconds) => seconds - WRAP * Math.round(seconds / WRAP);
  let end = 0;
  let audioEnd = NaN;
  let isJoined = false;
  return list.every(({ at, step, seconds, dropout, audio, lead, tail }) => {
    const since = at === undefined ? step : wrapped(at - end);
    const inAudio = wrapped(end + since - lead - audioEnd);
    const isHidden = (isJoined ||= since < 0) && inAudio > -0.035 && inAudio < 0.07;
    end += since + seconds + dropout;
    if (audio) [audioEnd, isJoined] = [end + tail, false];
    return !isHidden && !(since < 0 && since > -0.04) && !(since > 8 && since < 13);
  });
}

const delivery = fc.record({ chunk: fc.integer({ min: 500, max: 40000 }), isTagged: fc.boolean() });
const numRuns = Number(process.env.NITSHIFT_RUNS ?? 15);

test('with overlaps, gaps, wraparounds and table changes, every form gives the same times and the same sync', () =>
  fc.assert(
    fc.asyncProperty(recordings(fc.option(withAudio, { nil: undefined })), delivery, async (list, how) => {
      const stream = await broadcast(list);
      const results = [];
      for (const form of Object.keys(FORMS)) {
        const { frames, audio, isJoined, shortfall } = await readAs(form, stream, how);
        expectTrue({ frames, audio }, stream, form);
        expect(shortfall, form).toBeNull();
        expect(isJoined, form).toBe(stream.segments.some((segment) => segment.isJoined));
        results.push(audio.map(({ number }) => number));
        expect(results.at(-1), form).toEqual(results[0]);
      }
      const from = stream.frames[Math.floor(0.7 * stream.frames.length)];
      for (const form of ['file', 'HLS on demand'])
        expectTrue(await readAs(form, stream, how, from), stream, `${form}, from ${from}`, from);
    }),
    { numRuns },
  ));

test('so does a separate audio rendition', () =>
  fc.assert(
    fc.asyncProperty(recordings(withAudio), delivery, async (list, how) => {
      // It has no position among the video, so a recording whose audio ends early would be ambiguous too.
      const stream = await broadcast(list.map((one) => ({ ...one, skew: 0, tail: Math.abs(one.tail) / 2 })));
      for (const form of ['HLS on demand', 'live HLS'])
        expectTrue(await readAs(form, stream, { ...how, isSeparate: true }), stream, form);
    }),
    { numRuns },
  ));

describe.for(Object.keys(FORMS))('%s', (form) => {
  test('goes through a wraparound without a warning', async () => {
    const stream = await broadcast([{ at: WRAP - 2.5, seconds: 5, audio: 'aac', lead: 0.02 }]);
    for (const isSeparate of [false, true]) {
      const result = await readAs(form, stream, { isSeparate });
      expectTrue(result, stream);
      expect(result).toMatchObject({ isJoined: false, warnings: [], audio: { length: stream.packets.length } });
    }
  });

  test('keeps a long gap in the video that the audio plays through', async () => {
    const stream = await broadcast([{ at: 10, seconds: 2, dropout: 40, audio: 'ac3', grouping: 8 }]);
    const result = await readAs(form, stream);
    expectTrue(result, stream);
    expect(result.isJoined).toBe(false);
  });

  /** Rewrites the timestamps of one PES packet in the second segment. */
  async function withBadTimestamp(streamId, seconds) {
    const stream = await broadcast([{ at: 5000, seconds: 4, audio: 'aac' }]);
    const { muxed } = stream.segments[1];
    let at = -1;
    for (let count = 0; count < 8; count++) at = muxed.indexOf(Buffer.of(0, 0, 1, streamId), at + 1);
    for (const field of muxed[at + 7] & 0x40 ? [at + 9, at + 14] : [at + 9]) {
      const ticks = (muxed.readUInt16BE(field + 1) >> 1) * 2 ** 15 + (muxed.readUInt16BE(field + 3) >> 1);
      muxed.set(stampOf(muxed[field] >> 4, ticks / 90000 + seconds), field);
    }
    return { ...stream, file: Buffer.concat(stream.segments.map((segment) => segment.muxed)) };
  }

  test.for([
    ['video', 0xe0, 1000],
    ['video', 0xe0, -1000],
    ['audio', 0xc0, 1000],
    ['audio', 0xc0, -1000],
    ['audio', 0xc0, 1.5],
    ['audio', 0xc0, -0.5],
  ])('loses nothing to one %s timestamp (%d) that is off by %d s', async ([, streamId, seconds]) => {
    const stream = await withBadTimestamp(streamId, seconds);
    expectTrue(await readAs(form, stream), stream);
  });

  test('counts the audio that two recordings have for the same time', async () => {
    const stream = await broadcast([
      { at: 10, seconds: 2, audio: 'aac', tail: 1 },
      { at: 10, seconds: 2, audio: 'aac' },
    ]);
    const result = await readAs(form, stream);
    expectTrue(result, stream);
    expect(result.shortfall).toMatchObject({ seconds: expect.closeTo(1, 1), held: expect.closeTo(5, 1) });
  });

  test('reports packets of a track that no table lists', async () => {
    const stream = await broadcast([{ at: 10, seconds: 3, audio: 'aac' }]);
    const stray = new Packetizer().packetsOf(777, pesOf(0xc0, new Uint8Array(99), 11));
    stream.segments[2].muxed = Buffer.concat([stream.segments[2].muxed, stray, stray, stray]);
    const { warnings } = await readAs(form, { ...stream, file: Buffer.concat([stream.file, stray, stray, stray]) });
    expect(warnings).toEqual([withCode('packets-ignored', /^3 packets .* 777/)]);
  });

  test('has a track that starts late, or says that it is left out', async () => {
    const stream = await broadcast([
      { at: 10, seconds: 5 },
      { seconds: 2, audio: 'aac' },
    ]);
    const result = await readAs(form, stream);
    if (result.tracks.length === 1 && form === 'live HLS')
      return expect(codesOf(result.warnings)).toEqual(['audio-track-added']);
    expectTrue(result, stream);
    expect(result.warnings).toEqual([]);
  });

  test('counts audio that cannot be parsed', async () => {
    const stream = await broadcast([{ at: 10, seconds: 3, audio: 'aac', grouping: 4 }]);
    const { muxed } = stream.segments[1];
    for (let at; (at = muxed.indexOf(Buffer.of(0xff, 0xf1, 0x4c))) >= 0;) muxed.fill(1, at, at + 7);
    const { shortfall } = await readAs(form, {
      ...stream,
      file: Buffer.concat(stream.segments.map((one) => one.muxed)),
    });
    expect(shortfall.seconds).toBeCloseTo(1, 1);
  });
});

test('a long file is sampled when it is opened, and a survey finds a track that the samples miss', async () => {
  const { segments } = await broadcast([
    { at: 10, seconds: 1, audio: 'aac' },
    { seconds: 1 },
    { seconds: 1, audio: 'ac3', pid: 400 },
    { seconds: 1, audio: 'aac' },
    { seconds: 1, audio: 'surround' },
  ]);
  const padding = (megabytes) => Buffer.alloc(188 * 5319 * megabytes, Buffer.alloc(188, 0xff).fill('G\x1f', 0, 2));
  const [a, b, c, d, e] = segments.map(({ muxed }) => muxed);
  const file = Buffer.concat([a, b, padding(2), c, d, padding(16), e]);
  const clip = await FORMS.file({ file }, {});
  const formatsOf = ({ info }) =>
    info.inventory.tracks[1].laterFormats.map(({ codec, channels }) => `${codec} ${channels}`);
  expect(formatsOf(clip)).toEqual(['aac 6']);
  expect(formatsOf(await clip.surveyed(0, Infinity, () => {}))).toEqual(['aac 6', 'ac3 2']);
  expect(await all(clip.list(0))).toHaveLength(125);
});
