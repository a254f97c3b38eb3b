// What the adaptive curve adds to an `anywhere` export, in time and in memory.
import { join } from 'node:path';
import { ffmpeg } from '../support/ffmpeg.js';
import { convert, median, row, timed } from './context.js';
import { peakOf } from './memory.js';

const FRAMES = 300;
const ROUNDS = 3;
/** With a stated peak, no frames are sampled first. */
const FIXED = ['--sdr-curve', 'bt2446a', '--source-peak', 1000];

export async function adaptive(m) {
  const [clip, out] = ['adaptive.mov', 'out.mp4'].map((name) => join(m.folder, name));
  ffmpeg`-stream_loop -1 -i ${m.clip ?? m.coded('hevc', 1)} -map 0:v:0 -c copy -frames:v ${FRAMES} ${clip}`;
  const anywhere = [out, '--preset', 'anywhere'];
  const seconds = (...flags) => timed(() => convert(clip, ...anywhere, ...flags)).then((ms) => ms / 1000);

  const rounds = [];
  while (rounds.length < ROUNDS) rounds.push([await seconds(), await seconds(...FIXED)]);
  const ratios = rounds.map(([ours, fixed]) => ours / fixed);
  row(`${FRAMES} frames, in seconds`, 'adaptive', 'bt2446a', 'ratio', 'least', 'most');
  const medians = [0, 1].map((i) => median(rounds.map((times) => times[i])));
  row('--preset anywhere', ...medians, median(ratios), Math.min(...ratios), Math.max(...ratios));

  if (process.platform !== 'linux') return;
  for (const length of [10, 100]) {
    const args = [m.coded('hevc', length), ...anywhere];
    row(`Peak memory for ${length} s, MB`, (await peakOf(args)).total, (await peakOf([...args, ...FIXED])).total);
  }
}
