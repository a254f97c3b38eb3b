import fc from 'fast-check';
import { expect, test } from 'vitest';
import { distinctStems, fittedStem, hlsClaims, hlsNames, nameKey, stemOf } from '../../src/export/plan/names.js';

const wordsOf = (...units) => fc.string({ unit: fc.constantFrom(...units), minLength: 1, maxLength: 4 });

test('ordinary names stay as they are', () => {
  const stems = ['IMG_0001', 'my show (2) #1', 'é.b', '𠮷'.repeat(50)];
  expect(stems.map((stem) => stemOf(`${stem}.MOV`))).toEqual(stems);
  expect(distinctStems(stems)).toEqual(stems);
});

test('different names get different stems, which leave room for a suffix', () => {
  const start = fc.constantFrom('', 'a'.repeat(99), '長'.repeat(66), '𠮷'.repeat(60));
  const ends = fc.uniqueArray(wordsOf('a', '_', ':', '?', ' ', '.', '\n'), { minLength: 2 });
  fc.assert(
    fc.property(start, ends, (start, ends) => {
      const stems = ends.map((end) => stemOf(`${start}${end}.mov`));
      expect(new Set(stems).size).toBe(ends.length);
      for (const stem of stems) {
        expect(Buffer.byteLength(stem)).toBeLessThanOrEqual(200);
        expect(stem).not.toMatch(/[:?\n]|^[. ]|[. ]$/);
      }
    }),
  );
});

test("a batch numbers the names that some file system would confuse, and takes no other input's name", () => {
  expect(distinctStems(['a', 'A', 'a (2)', 'é', 'e\u0301'])).toEqual(['a', 'A (3)', 'a (2)', 'é', 'e\u0301 (2)']);
  const long = 'a'.repeat(251);
  for (const stem of distinctStems([long, long])) expect(`${stem}.mp4`.length).toBeLessThanOrEqual(255);
  expect([fittedStem(long, '.mp4'), fittedStem(long, '.webm').length]).toEqual([long, 100]);
  expect(fittedStem('..', '')).toMatch(/^clip-/);
});

test('the HLS outputs of a batch share no file', () => {
  const filesOf = (main) => [
    main,
    ...[undefined, 1]
      .map((audio) => hlsNames(main, audio))
      .flatMap((its) => [its.playlist, its.header, its.segment(1)]),
  ];
  fc.assert(
    fc.property(fc.array(wordsOf('a', 'A', '-1', '-000001', '-media', '-init', '-audio1', ':', '_')), (wanted) => {
      const stems = distinctStems(wanted, (stem) => hlsClaims(`${stem}.m3u8`));
      const files = stems.flatMap((stem) => filesOf(`${stem}.m3u8`)).map(nameKey);
      expect(new Set(files).size).toBe(files.length);
    }),
  );
});
