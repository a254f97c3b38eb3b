import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { encode } from '../fixtures/fixtures.js';
import { start } from '../support/cli.js';
import { ffmpeg, packetsOf, scratch, timesOf } from '../support/ffmpeg.js';

/** Each packet's PID, its PCR if it has one, and the PTS of an audio packet that it starts. */
function packetsIn(bytes) {
  return Array.from({ length: Math.floor(bytes.length / 188) }, (_, i) => {
    const packet = bytes.subarray(188 * i, 188 * i + 188);
    const pid = packet.readUInt16BE(1) & 0x1fff;
    const field = packet[3] & 0x20 ? packet[4] + 1 : 0;
    const clock = field > 1 && packet[5] & 0x10 ? Math.floor(packet.readUIntBE(6, 5) / 128) / 90000 : undefined;
    const stamp = pid === 0x101 && packet[1] & 0x40 && packet.subarray(4 + field + 9);
    const time = stamp ? ((stamp.readUInt16BE(1) >> 1) * 2 ** 15 + (stamp.readUInt16BE(3) >> 1)) / 90000 : undefined;
    return { pid, clock, time };
  });
}

test('a transport stream repeats its tables and PCR through a gap, a stall, and audio that outlasts the video', async () => {
  const [source, output] = ['in.ts', 'out.ts'].map((name) => join(scratch(), name));
  const inputs = '-f lavfi -i testsrc2=s=96x64:r=25:d=7 -f lavfi -i sine=r=48000:d=9';
  encode(`${inputs} -vf select=not(between(t\\,1\\,4)) -fps_mode passthrough -c:v libx264 -g 25 -c:a aac`, source);
  const input = readFileSync(source);
  const most = 188 * Math.floor((0.6 * input.length) / 188);
  const child = start(['convert', '-', '-', '--format', 'ts', '--from', 'sdr']);
  child.stdin.write(input.subarray(0, most));
  // Five times the PAT, the PMT and a PCR, with nothing else between.
  const tail = () =>
    packetsIn(child.printed())
      .slice(-15)
      .map(({ pid }) => pid);
  await expect.poll(tail, { timeout: 60000 }).toEqual(new Array(5).fill([0, 0x1000, 0x100]).flat());
  child.stdin.end(input.subarray(most));
  const { status, stdout, stderr } = await child.ended;
  expect(status, stderr).toBe(0);

  let clock;
  const sentAt = { 0: 0.7, 0x1000: 0.7 };
  const longest = { clock: 0, tables: 0, audioLead: 0 };
  for (const packet of packetsIn(stdout)) {
    if (packet.clock !== undefined) {
      expect(packet.clock).toBeGreaterThan(clock ?? 0);
      longest.clock = Math.max(longest.clock, packet.clock - (clock ?? packet.clock));
      clock = packet.clock;
      longest.tables = Math.max(longest.tables, clock - Math.min(...Object.values(sentAt)));
    }
    if (clock && packet.pid in sentAt) sentAt[packet.pid] = clock;
    if (clock && packet.time) longest.audioLead = Math.max(longest.audioLead, packet.time - clock);
  }
  expect(longest.clock).toBeLessThanOrEqual(0.1);
  expect(longest.tables).toBeLessThanOrEqual(0.5);
  expect(longest.audioLead).toBeLessThanOrEqual(1);

  writeFileSync(output, stdout);
  expect(ffmpeg`-i ${output} -f null -`.log).toBe('');
  const fromFirst = (times) => times.map((time) => (time - times[0]).toFixed(3));
  expect(fromFirst(timesOf(output))).toEqual(fromFirst(timesOf(source)));
  expect(packetsOf(output, 'a:0')).toHaveLength(packetsOf(source, 'a:0').length);
});
