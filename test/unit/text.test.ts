// Text subtitles, position logs, and what reaches the terminal.
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { printReport, sayError } from '../../src/cli/terminal.js';
import { SUBRIP, WEBVTT } from '../../src/export/subtitles/markup.js';
import { TIMED_TEXT } from '../../src/export/subtitles/timed-text.js';
import { isPositionLog } from '../../src/media/metadata/telemetry.js';
import { mutations } from '../support/mutations.js';

const encode = (text) => new TextEncoder().encode(text);

describe.each([SUBRIP, WEBVTT, TIMED_TEXT].map((format) => [format.codecId, format]))('%s', (_, format) => {
  const lettersOf = (spans) =>
    spans.flatMap(({ text, ...style }) => [...text.replaceAll('\u2060', '')].map((letter) => ({ letter, ...style })));

  test('any styled text is read back as it was written', () => {
    const text = fc.string({ unit: fc.constantFrom(...'<>&{}\\/ i\né😀', '<i>', '</b>', '&amp;', '{\\an8}', '-->') });
    const yes = fc.constant(true);
    const span = fc.record(
      { text, bold: yes, italic: yes, underline: yes, colour: fc.constantFrom(0xff0000, 0) },
      { requiredKeys: ['text'] },
    );
    const property = fc.property(fc.array(span, { maxLength: 4 }), (spans) => {
      expect(lettersOf(format.read(format.write(spans), format.header))).toEqual(lettersOf(spans));
    });
    fc.assert(property);
  });

  test('a corrupt cue is still read', () => {
    const cue = format.write([{ text: 'a < b & é', italic: true, colour: 0xff0000 }, { text: '😀' }]);
    fc.assert(fc.property(mutations(cue), (mutated) => void format.write(format.read(mutated, format.header))));
  });
});

test.each([
  [SUBRIP, 'x<y and z>w <b and c> &lt;', [{ text: 'x<y and z>w <b and c> &lt;' }]],
  [
    SUBRIP,
    '{\\an8}<I>a</I><br><font color=red>b',
    [{ text: 'a', italic: true }, { text: '\n' }, { text: 'b', colour: 0xff0000 }],
  ],
  [WEBVTT, 'id\nline:0\n<v Al>&#233;&#x41;&lt;i&gt; < b</v>', [{ text: 'éA<i> < b' }]],
])("other programs' markup is read (%#)", (format, cue, spans) => {
  expect(format.read(encode(cue))).toEqual(spans);
});

describe('position logs', () => {
  const isLog = (texts) =>
    isPositionLog(
      (async function* () {
        for (const text of texts) yield { data: encode(text) };
      })(),
    );

  test.each([
    'F/2.8, SS 320, ISO 100, EV 0, GPS (12.3456, 45.6789, 19), D 24.3m',
    'HOME(149.0251,-20.2532) 2017.08.05 14:11:51\nGPS(149.0251,-20.2533,16) BAROMETER:1.9',
    '<font size="28">[iso: 100] [latitude: -45.678900] [longitude: 12.345600] [rel_alt: 1.300]</font>',
    '[latitude : 45.678900] [longtitude : 12.345600]',
    'GPS(W: 12.345600, N: 45.678900, 20m)',
    '$GNRMC,123519.00,A,4807.0380,N,01131.0000,E,022.4,084.4,230394,,,A*6A',
    'gsensori,4,512,0,0,0;GPGGA,123519,4807.038,S,01131.000,W,1,08',
    '52 km/h N45.67890 E12.34560',
    '45.6789°N, 12.3456°E',
    '45°40\'44.0"N 12°20\'44.2"E',
    '+45.6789+012.3456/',
  ])('%s is one, even after a start without a fix', async (text) => {
    expect([await isLog([text]), await isLog(['GPS (n/a)', 'GPS (n/a)', 'GPS (n/a)', text])]).toEqual([true, true]);
  });

  test.each([
    [['The GPS (a Garmin) is broken.', 'GPS (1995, 2000)', 'Latitude: unknown.', 'It says $GPRMC.']],
    [['Head for latitude 48.8566, longitude 2.3522.', 'Pi is 3.14159, e is 2.71828.']],
    [['Where?', 'GPS (12.3456, 45.6789)', 'That is at sea.', 'So it is.']],
    [['F/2.8, SS 320.5, ISO 100, EV 0, D 24.3m']],
  ])('%j is not', async (texts) => expect(await isLog(texts)).toBe(false));

  test('text without digits is never one', () =>
    fc.assert(
      fc.asyncProperty(
        fc.string({ unit: 'binary' }),
        async (text) => !(await isLog([`GPS (${text.replace(/\d/g, '')}`])),
      ),
    ));
});

test('no text controls the terminal or forges a line, and JSON keeps it exactly', () => {
  const printed = [];
  const spies = [vi.spyOn(console, 'log'), vi.spyOn(process.stderr, 'write')];
  for (const spy of spies) spy.mockImplementation((text) => printed.push(text));
  onTestFinished(() => spies.forEach((spy) => spy.mockRestore()));
  const unit = fc.constantFrom(...'a\\"😀\0\x07\t\n\r\x1b\x7f\x85\x9b\u061c\u200f\u2028\u202e\u2066');
  const property = fc.property(fc.string({ unit }), (text) => {
    sayError({ code: 'http-error', message: text });
    printReport(false, {}, [['Tag', text]]);
    printReport(true, { [text]: text }, []);
    const [error, row, json] = printed.splice(0);
    expect(error.slice(0, -1) + row + json.replaceAll('\n', '')).toMatch(/^[ -~😀]*$/u);
    expect(JSON.parse(json)).toEqual({ [text]: text });
  });
  fc.assert(property);
});
