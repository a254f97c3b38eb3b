import fc from 'fast-check';
import { expect, test } from 'vitest';
import { OPTIONS } from '../../src/conversion/options.js';
import { joinChannels } from '../../src/export/audio/join.js';
import { keptApart, planJoins, speakerNamed } from '../../src/export/plan/joined-audio.js';
import { withCode } from '../support/codes.js';

test.each([
  ['1+2', ['1+2']],
  [' 3, 2 + 1 ,3', [3, '2+1']],
  ...['1+', '1+1', '1+2,2', '1+0', '1++2'].map((text) => [text, null]),
])('the tracks "%s" are %j', (text, tracks) => expect(OPTIONS.audioTracks.parse(text)).toEqual(tracks));

/** Each track is a speaker's label, or what differs from an unlabelled mono PCM track. */
function infoOf(tracks) {
  const plain = { kind: 'audio', codec: 'pcm-s24', channels: 1, sampleRate: 48000, language: null, name: null };
  const inventory = {
    programmes: [],
    tracks: tracks.map((own, i) => ({ ...plain, number: i + 1, ...(own.length ? {} : own) })),
  };
  const details = { tracks: tracks.map((own) => ({ speakers: own.length ? [own] : null })) };
  return { inventory, details };
}

function joins(tracks, options = { preset: 'anywhere' }) {
  return planJoins(infoOf(tracks), options).map(
    ({ tracks, speakers }) => `${tracks.map(({ number }) => number).join('+')} ${speakers.join(' ')}`,
  );
}

test.each([
  ['unlabelled pairs', [{}, {}, 'C', 'C', {}], ['1+2 L R', '3+4 L R']],
  ['labels in either order', ['R', 'L', 'L', 'R'], ['1+2 R L', '3+4 L R']],
  ['5.1 and then stereo', 'L R C LFE Ls Rs L R'.split(' '), ['1+2+3+4+5+6 L R C LFE Ls Rs', '7+8 L R']],
  ['5.1 in film order', 'L C R Ls Rs LFE'.split(' '), ['1+2+3+4+5+6 L C R Ls Rs LFE']],
  ['a labelled pair between mono tracks', ['C', 'L', 'R', 'C'], ['2+3 L R']],
  [
    'names',
    [
      { name: 'Left', codec: 'aac' },
      { name: 'right', codec: 'aac' },
    ],
    ['1+2 L R'],
  ],
  ['numbered names', [{ name: 'Track 1' }, { name: 'Track 2' }], ['1+2 L R']],
  ['microphones', [{ name: 'Boom' }, { name: 'Lavalier' }], []],
  ['languages', [{ language: 'eng' }, { language: 'fre' }], []],
  ['compressed tracks', [{ codec: 'aac' }, { codec: 'aac' }], []],
  ['a stereo track first', [{ channels: 2 }, {}, {}], ['2+3 L R']],
])('a preset, given %s', (_, tracks, expected) => expect(joins(tracks)).toEqual(expected));

test.each([
  [' Left ', 'L'],
  ['constructor', undefined],
  ['__proto__', undefined],
])('a track named "%s" is the speaker %s', (name, speaker) => expect(speakerNamed({ name })).toBe(speaker));

test('given options decide instead', () => {
  const pair = [{}, {}];
  for (const options of [{}, { preset: 'edit', audio: 'copy' }, { preset: 'edit', audioTracks: [1, 2] }])
    expect(joins(pair, options)).toEqual([]);
  expect(joins(['L', 'R'], { audioTracks: ['2+1'] })).toEqual(['2+1 L R']);
  expect(() => joins([{}, { channels: 2 }], { audioTracks: ['1+2'] })).toThrow(
    withCode('invalid-option', 'Audio 2 has 2 channels'),
  );
  expect(() => joins(pair, { audioTracks: ['1+2'], audio: 'copy' })).toThrow(withCode('conflicting-options'));
});

test('listing both tracks of a pair says how to join them', () => {
  const info = infoOf([{}, {}]);
  const hintFor = (audioTracks) =>
    keptApart(info.inventory.tracks[0], { info, options: { preset: 'phone', audioTracks }, audience: 'cli' });
  expect([[2, 1], [1], undefined].map(hintFor)).toEqual([expect.stringContaining('--audio-tracks 2+1'), null, null]);
});

test('every sample keeps its time and channel, however the tracks are split, late or broken', () => {
  const part = fc.record({ gap: fc.constantFrom(0, 0, 7, 150), length: fc.integer({ min: 1, max: 40 }) });
  return fc.assert(
    fc.asyncProperty(fc.array(fc.array(part, { maxLength: 6 }), { minLength: 2, maxLength: 4 }), async (tracks) => {
      const expected = tracks.map(() => []);
      const samplesOf = async function* (parts, channel) {
        for (const { gap, length } of parts) {
          const start = expected[channel].push(...new Array(gap).fill(0));
          const plane = Float32Array.from({ length }, (_, i) => 1000 * channel + start + i + 1);
          expected[channel].push(...plane);
          yield { time: start / 100, sampleRate: 100, planes: [plane] };
        }
      };
      const joined = tracks.map(() => []);
      for await (const { time, planes } of joinChannels(tracks.map(samplesOf), 100)) {
        expect(time).toBe(joined[0].length / 100);
        planes.forEach((plane, channel) => joined[channel].push(...plane));
      }
      const length = Math.max(...expected.map((channel) => channel.length));
      expect(joined).toEqual(expected.map((channel) => Array.from({ length }, (_, i) => channel[i] ?? 0)));
    }),
  );
});
