import fc from 'fast-check';
import { expect, test } from 'vitest';
import { splitLogLine } from '../../src/cli/decoding/frame-times.js';

const HEADER =
  '#software: Lavf59.27.100\n#tb 0: 1/1000\n#media_type 0: video\n#codec_id 0: x\n#dimensions 0: 9x6\n#sar 0: 1/1\n';
const column = (value, width) => String(value).padStart(width);
const lineOf = (time) =>
  `0, ${column(time, 10)}, ${column(time, 10)}, ${column(40, 8)}, ${column(472, 8)}, 0x0a1b2c3d\n`;

test("frame times are found wherever they interrupt ffmpeg's log, and the log is left whole", () => {
  const piece = fc.constantFrom(
    '[hevc @ 0x55d0] ',
    'Could not find ref with POC 10',
    'Error in stream #0:0',
    '\n',
    '\r\n',
  );
  fc.assert(
    fc.property(fc.array(fc.oneof(piece, fc.integer(), fc.constant(HEADER))), (writes) => {
      const isTime = (write) => typeof write === 'number';
      const text = `${writes.map((write) => (isTime(write) ? lineOf(write) : write)).join('')}\n`;
      const lines = text.split(/(?<=\n)/).map(splitLogLine);
      expect(lines.flatMap(({ time }) => time ?? [])).toEqual(writes.filter(isTime));
      const log = writes.filter((write) => !isTime(write) && write !== HEADER).join('');
      expect(lines.map((line) => line.log).join('')).toBe(`${log}\n`);
    }),
  );
});
