// Whole jobs on an HEVC clip, from the command to the finished file, beside ffmpeg with exact zscale.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { ZSCALE, ffmpeg, packetsOf, videoStream } from '../support/ffmpeg.js';
import { flushed, median, row, succeeding, timed } from './context.js';

const FRAMES = 300;
const ROUNDS = { long: 3, short: 9 };

export async function jobs(m) {
  const [clip, raw] = ['jobs.mov', 'jobs.y4m'].map((name) => join(m.folder, name));
  ffmpeg`-stream_loop -1 -i ${m.clip ?? m.coded('hevc', 1)} -map 0:v:0 -map 0:a? -c copy -frames:v ${FRAMES} ${clip}`;
  ffmpeg`-noautorotate -i ${clip} -fps_mode passthrough -strict -1 ${raw}`;
  await flushed(raw);
  const zscale = ZSCALE(m.from, m.to);
  const [frames, seconds] = videoStream(clip).avg_frame_rate.split('/');
  // As src/cli/system-encoder.ts sets it.
  const x265 = `-c:v libx265 -preset medium -crf 17 -x265-params log-level=error:open-gop=0:keyint=${Math.floor((2 * frames) / seconds)}`;
  const video = (input, filter, more) => `-noautorotate -i ${input} -vf ${filter} -fps_mode passthrough ${more}`;
  const all = [
    ['To Y4M', clip, 'y4m', '', video('IN', zscale, '-strict -1')],
    [
      'To HEVC, both with x265 medium',
      clip,
      'mp4',
      '--codec hevc --encoder ffmpeg',
      video('IN', zscale, `${x265} -c:a copy`),
    ],
    [
      'To ProRes 422 HQ',
      clip,
      'mov',
      '',
      video('IN', `${zscale},format=yuv422p10le`, '-c:v prores_ks -profile:v 3 -c:a copy'),
    ],
    [
      'One frame to PNG',
      clip,
      'png',
      '',
      `-i IN -vf ${zscale.replace(':m=bt2020nc:r=tv', ':m=gbr:r=pc')},format=gbrp16le -frames:v 1 -update 1`,
    ],
    ['Y4M to Y4M', raw, 'y4m', `--from ${m.from}`, video('IN', zscale, '-strict -1')],
  ];

  row(`${FRAMES} frames, in seconds`, 'nitshift', 'ffmpeg', 'our speed ×', 'least', 'most');
  for (const [name, input, ending, ourWords, theirWords] of all) {
    const out = join(m.folder, `out.${ending}`);
    const ours = () => succeeding(['convert', input, out, ...(ourWords.match(/\S+/g) ?? [])]);
    const theirs = () => ffmpeg`${theirWords.split(' ').map((word) => (word === 'IN' ? input : word))} ${out}`;
    const rounds = [];
    // Interleaved, so that changes in the machine's speed affect both equally.
    while (rounds.length < ROUNDS[ending === 'png' ? 'short' : 'long']) {
      const times = [];
      for (const run of [ours, theirs]) {
        rmSync(out, { force: true });
        times.push((await timed(run)) / 1000);
        if (packetsOf(out, 'v:0').length !== (ending === 'png' ? 1 : FRAMES)) throw new Error(`${name} lost frames.`);
      }
      rounds.push(times);
    }
    rmSync(out);
    const ratios = rounds.map(([our, their]) => their / our);
    const medians = [0, 1].map((i) => median(rounds.map((times) => times[i])));
    row(name, ...medians, median(ratios), Math.min(...ratios), Math.max(...ratios));
  }
  rmSync(raw);
}
