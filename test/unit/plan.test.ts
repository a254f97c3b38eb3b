// The export plan, over inventories of every shape.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UsageError } from '../../src/errors.js';
import { findExportRange } from '../../src/export/decoding/listing.js';
import { CONTAINERS } from '../../src/export/plan/formats.js';
import { planRows, warningsOf } from '../../src/export/plan/describe.js';
import { SUMMARISED_CODES, describeMissing } from '../../src/export/plan/summary.js';
import { planVideo } from '../../src/export/plan/video.js';
import { openClip } from '../../src/media/clip/open-clip.js';
import { fixture } from '../fixtures/fixtures.js';

const clip = await openClip(new File([readFileSync(fixture('picture.mp4'))], 'clip'));
const ranges = await Promise.all(
  [{}, { start: 0.4 }, { start: 0.2, end: 0.6 }].map((one) => findExportRange(clip, one)),
);

const oneOf = (text) => fc.constantFrom(...text.split(' '));
const sometimes = (arbitrary, nil = null) => fc.option(arbitrary, { nil, freq: 2 });
const NAMES =
  'title encoder location com.apple.quicktime.location.ISO6709 ©xyz model timecode creation_time constructor';
const tags = fc.dictionary(oneOf(NAMES), fc.string(), { maxKeys: 4 });
const CODECS = {
  video: 'hevc mjpeg',
  audio:
    'aac mp3 mp2 ac3 eac3 dts truehd opus vorbis flac pcm-s16 pcm-f32be ulaw pcm_bluray s302m aac_latm alac ac4 xxxx',
  subtitle: 'subrip ass webvtt mov_text hdmv_pgs_subtitle dvb_subtitle dvb_teletext',
  data: 'tmcd mebx scte_35',
  attachment: 'font/ttf mjpeg text/plain',
};
const track = oneOf(Object.keys(CODECS).join(' ')).chain((kind) =>
  fc.record({
    kind: fc.constant(kind),
    codec: oneOf(CODECS[kind]),
    name: sometimes(oneOf('cover face.ttf Main')),
    channels: fc.integer({ min: 1, max: 16 }),
    bytes: fc.constantFrom(10, 200e6),
    roles: fc.subarray(['original', 'commentary']),
    isRead: fc.boolean(),
    tags,
  }),
);
const seconds = fc.nat(15).map((tenths) => tenths / 10);

const info = fc
  .record({
    others: fc.array(track, { maxLength: 7 }),
    chapters: fc.array(fc.record({ start: seconds, end: seconds, title: sometimes(fc.string()) }), { maxLength: 3 }),
    timecode: sometimes(oneOf('10:00:00:00 23:59:59:24 01:00:00;29 soon')),
    created: sometimes(oneOf('2021-06-05T10:20:30.000Z 1800-01-01T00:00:00.000Z')),
    tags,
    hasProgrammes: fc.boolean(),
    viewing: fc.record(
      {
        stereoMode: fc.integer({ min: 1, max: 14 }),
        projection: fc.record({ type: fc.nat(4), pose: fc.constant([0, 0, 0]), body: fc.constant(null) }),
        appleBoxes: fc.constant([]),
        ambient: fc.constant(new Uint8Array(8)),
      },
      { requiredKeys: [] },
    ),
    masteringPeak: sometimes(fc.constant(4000)),
  })
  .map(({ others, hasProgrammes, viewing, masteringPeak, ...rest }) => {
    const [picture] = clip.info.inventory.tracks;
    const tracks = [picture, ...others].map((one, i, all) => ({
      ...picture,
      ...one,
      id: i + 1,
      number: all.slice(0, i + 1).filter(({ kind }) => kind === one.kind).length,
    }));
    const ours = tracks.filter(({ id }) => !hasProgrammes || id % 2 === 1);
    const programmes = [1, 0].map((odd) => ({
      number: 2 - odd,
      name: null,
      tracks: tracks.map(({ id }) => id).filter((id) => id % 2 === odd),
    }));
    return {
      ...clip.info,
      tags: { ...clip.info.tags, masteringPeak },
      audio: ours.filter(({ kind }) => kind === 'audio').map(({ codec, isRead }) => ({ codec: isRead ? codec : null })),
      inventory: { ...rest, tracks, programmes: hasProgrammes ? programmes : [] },
      details: { ...clip.info.details, viewing, tracks: [], programme: hasProgrammes ? 1 : null },
    };
  });

const request = fc.record({
  info,
  container: fc.constantFrom(...CONTAINERS),
  exportRange: fc.constantFrom(...ranges),
  options: fc.record(
    {
      audio: oneOf('auto auto auto copy aac opus pcm none'),
      audioTracks: fc.constantFrom([], [1]),
      keepLocation: fc.boolean(),
      to: oneOf('pq hlg sdr'),
      fps: oneOf('15 60000/1001'),
    },
    { requiredKeys: [] },
  ),
  usesLut: fc.boolean(),
  capabilities: fc.record({ systemCodecs: fc.constant([]), hasRemuxer: fc.boolean() }),
  findings: fc.record({ decodable: fc.subarray([1, 2, 3, 4]), encodesOpus: fc.boolean() }),
  audience: oneOf('cli page'),
});

const keyOf = ({ kind, number }) => `${kind} ${number}`;

/** Tags are dropped with their track, so only the tags of written tracks are items. */
function keysOf({ inventory, details: { viewing }, tags }, written) {
  const tagKeys = (owner, prefix) => Object.keys(owner.tags).map((name) => `${prefix}tag ${name}`);
  const singles = {
    timecode: inventory.timecode,
    date: inventory.created,
    projection: viewing.projection,
    stereo: viewing.stereoMode,
    views: viewing.appleBoxes,
    ambient: viewing.ambient,
    mastering: tags.masteringPeak,
  };
  return [
    ...inventory.tracks.map(keyOf),
    ...inventory.programmes.map(({ number }) => `programme ${number}`),
    ...inventory.chapters.map((_, i) => `chapter ${i + 1}`),
    ...Object.keys(singles).filter((key) => singles[key]),
    ...tagKeys(inventory, ''),
    ...written.flatMap((one) => tagKeys(one, `${keyOf(one)} `)),
  ];
}

function forEachPlan(check) {
  const actions = new Set();
  fc.assert(
    fc.property(request, (asked) => {
      let plan;
      try {
        plan = planVideo(asked);
      } catch (error) {
        // Only an impossible audio choice is an error.
        return void expect([error, asked.options.audio ?? asked.options.audioTracks]).toEqual([
          expect.any(UsageError),
          expect.anything(),
        ]);
      }
      for (const { action } of plan.items) actions.add(action);
      check(plan, asked);
    }),
  );
  expect([...actions].sort()).toEqual(['copied', 'left out', 're-encoded']);
}

const writtenTracks = ({ video, audio, subtitles, attachments }) => [
  ...[video, ...audio, ...subtitles].map((kept) => kept.info),
  ...attachments,
];

test('every item has one disposition, and a dropped one has a reason and a remedy', () => {
  forEachPlan((plan, asked) => {
    expect(plan.items.map(({ key }) => key).sort()).toEqual(keysOf(asked.info, writtenTracks(plan)).sort());
    for (const { reason, hint } of plan.items.filter(({ action }) => action === 'left out'))
      expect([reason, hint]).toEqual([expect.stringMatching(/.{10}\.$/), expect.stringMatching(/.{5}\.$/)]);
  });
});

test('the writer is given just what the plan says is kept', () => {
  forEachPlan((plan) => {
    const kept = plan.items.filter(({ action }) => action !== 'left out').map(({ key }) => key);
    const like = (pattern) => kept.filter((key) => pattern.test(key));
    expect(writtenTracks(plan).map(keyOf).sort()).toEqual(like(/^(video|audio|subtitle|attachment) \d+$/).sort());
    expect(plan.chapters).toHaveLength(like(/^chapter/).length);
    const { projection, stereoMode: stereo, appleBoxes: views, ambient } = plan.viewing;
    const singles = { timecode: plan.timecode, date: plan.created, projection, stereo, views, ambient };
    for (const [key, value] of Object.entries(singles))
      expect([key, Boolean(value)]).toEqual([key, kept.includes(key)]);
  });
});

test('every disposition is shown, and a loss that was not asked for is a warning', () => {
  forEachPlan((plan, asked) => {
    const rows = planRows(plan, asked.info);
    const shown = rows.map(({ text }) => text).join('\n');
    const warned = warningsOf(plan)
      .map(({ message }) => message)
      .join('\n');
    for (const { name, action, reason, isExpected } of plan.items) {
      if (!/ and \d+ more/.test(shown)) expect(shown).toContain(name);
      if (action === 'left out') expect(isExpected ? shown : warned).toContain(reason);
    }
  });
});

test('the summary names a loss exactly when the plan warns of one, and sensor tracks are no loss', () => {
  forEachPlan((plan, { info }) => {
    const warned = warningsOf(plan).filter(({ code }) => SUMMARISED_CODES.includes(code));
    expect(describeMissing(plan, info)).toMatch(warned.length > 0 ? /^(?!Nothing)[^()]+\.$/ : /^Nothing important/);
    const sensors = info.inventory.tracks.filter(({ codec }) => codec === 'mebx').map(keyOf);
    for (const item of plan.items.filter(({ key }) => sensors.includes(key))) expect(item.isExpected).toBe(true);
  });
});

test('no location is written unless it is asked for', () => {
  forEachPlan(({ tags, video, audio, subtitles }, { options }) => {
    const names = [tags, ...[video, ...audio, ...subtitles].map((kept) => kept.tags)].flat().map(({ name }) => name);
    if (!options.keepLocation) expect(names.join()).not.toMatch(/location|xyz/);
  });
});
