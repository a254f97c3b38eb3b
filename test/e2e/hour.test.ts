// Audio sync at the end of an hour. A frame lasts 1.001 s, which rounds as badly as 23.976 fps, with far fewer frames.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { HLG, pattern, x265 } from '../fixtures/arguments.js';
import { encode } from '../fixtures/fixtures.js';
import { nitshift } from '../support/cli.js';
import { ffmpeg, mediainfo, scratch, timesOf } from '../support/ffmpeg.js';
import { NEEDS_TIME } from '../support/needs.js';
import { MAX_SLIP, listen, slip, timingOf, bursts } from '../support/audio.js';

test(
  'copied and re-encoded audio stay in sync with the video for an hour',
  { ...NEEDS_TIME, timeout: 600000 },
  async () => {
    const folder = scratch();
    const [video, second, input, output] = ['v.mp4', 'a.wav', 'in.mkv', 'out.mp4'].map((name) => join(folder, name));
    encode(`${pattern({ size: '64x64', rate: '1000/1001', frames: 3600 })} ${HLG} ${x265()}`, video);
    encode(bursts('mono', 22050), second);
    // Neither codec's packets last a whole number of Matroska's milliseconds.
    ffmpeg`-i ${video} -stream_loop 3602 -i ${second} -map 0 -map 1 -map 1 -c:v copy -c:a:0 aac -aac_coder fast -c:a:1 flac ${input}`;
    expect((await nitshift(['convert', input, output])).status).toBe(0);

    const times = timesOf(output);
    expect([times.length, times.at(-1) - times[0]]).toEqual([3600, expect.closeTo(3599 * 1.001, 5)]);
    expect(mediainfo(output).Video[0].FrameRate_Mode).toBe('CFR');
    expect(timingOf(output).map(({ sum, stated }) => sum - stated)).toEqual([0, 0, 0]);
    const [ours, theirs] = [output, input].map((path) => listen(path, { from: 3601 }));
    expect(ours.map((track, i) => slip(track, theirs[i]) < MAX_SLIP)).toEqual([true, true]);
  },
);
