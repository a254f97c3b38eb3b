import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { start } from '../support/cli.js';
import { row } from './context.js';

/** What a process and all its descendants hold. Shared pages count for each process. */
export async function megabytesOf(root) {
  const { stdout } = await promisify(execFile)('ps', ['-eo', 'pid=,ppid=,rss=']);
  const processes = stdout
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/).map(Number));
  const held = (id) =>
    processes.reduce((sum, [pid, parent, rss]) => sum + (pid === id ? rss : parent === id ? held(pid) : 0), 0);
  return held(root) / 1024;
}

async function peakMegabytes(args) {
  const child = start(['convert', ...args, '--force'], { input: '' });
  let peak = 0;
  while (child.exitCode === null) {
    peak = Math.max(peak, await megabytesOf(child.pid));
    await new Promise((resolve) => setTimeout(resolve, 200));
  }
  if (child.exitCode !== 0) throw new Error((await child.ended).stderr);
  return peak;
}

export async function memory(m) {
  row('Peak memory, MB', '4 seconds', '40 seconds', 'ratio');
  for (const [codec, ending] of [
    ['hevc', 'mov'],
    ['vp9', 'mp4'],
  ]) {
    const peaks = [];
    for (const seconds of [4, 40])
      peaks.push(await peakMegabytes([m.coded(codec, seconds), join(m.folder, `out.${ending}`)]));
    row(`${codec.toUpperCase()} to .${ending}`, ...peaks, peaks[1] / peaks[0]);
  }
  row('At 4K', '2 seconds', '8 seconds', 'ratio');
  const second = m.make(
    '4k.mp4',
    m.y4m(24),
    `-vf zscale=3840:2160 -c:v libx265 -preset ultrafast -x265-params log-level=error ${m.tags}`,
    0,
  );
  for (const [name, ending, ...flags] of [
    ['ProRes', 'mov'],
    ['our HEVC', 'mp4', '--codec', 'hevc', '--encoder', 'builtin'],
  ]) {
    const peaks = [];
    for (const seconds of [2, 8]) {
      const input = m.make(`4k-${seconds}.mp4`, second, `-c copy ${m.tags}`, seconds - 1);
      peaks.push(await peakMegabytes([input, join(m.folder, `out.${ending}`), ...flags]));
    }
    row(`HEVC to ${name}`, ...peaks, peaks[1] / peaks[0]);
  }
}
