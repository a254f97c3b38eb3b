// The memory that a run uses, in all its processes. Linux only.
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { start } from '../support/cli.js';
import { row } from './context.js';

const PARTS = ['node', 'browser', 'gpu', 'page', 'decoder', 'encoder'];

function partOf(words) {
  if (/^\S*ffmpeg/.test(words)) return /libx26/.test(words) ? 'encoder' : 'decoder';
  return /--type=gpu/.test(words) ? 'gpu' : /--type=renderer/.test(words) ? 'page' : 'browser';
}

/** Proportional set sizes, in MB: a page that several processes share is divided among them. */
function heldBy(root) {
  const held = Object.fromEntries([...PARTS, 'total', 'files'].map((part) => [part, 0]));
  const add = (pid) => {
    try {
      const read = (name) => readFileSync(`/proc/${pid}/${name}`, 'latin1');
      const sizes = read('smaps_rollup');
      const megabytes = (name) => (Number(new RegExp(`${name}: +(\\d+)`).exec(sizes)?.[1] ?? 0) * 1024) / 1e6;
      for (const part of [pid === root ? 'node' : partOf(read('cmdline')), 'total']) held[part] += megabytes('Pss');
      held.files += megabytes('Pss_File');
      for (const task of readdirSync(`/proc/${pid}/task`)) read(`task/${task}/children`).match(/\d+/g)?.forEach(add);
    } catch {
      // It has just ended.
    }
  };
  add(root);
  return held;
}

export const megabytesOf = (root) => heldBy(root).total;

export async function peakOf(args) {
  const child = start(['convert', ...args, '--force'], { input: '' });
  let peak = heldBy(child.pid);
  while (child.exitCode === null) {
    const now = heldBy(child.pid);
    if (now.total > peak.total) peak = now;
    await new Promise((resolve) => setTimeout(resolve, 200));
  }
  if (child.exitCode !== 0) throw new Error((await child.ended).stderr);
  return peak;
}

const OUTPUTS = {
  Y4M: ['out.y4m'],
  ProRes: ['out.mov'],
  'ProRes 4444': ['out.mkv', '--codec', 'prores4444'],
  'H.264': ['out.mp4', '--codec', 'h264'],
  HEVC: ['out.mp4', '--codec', 'hevc'],
  VP9: ['out.webm'],
  'lossless VP9': ['out.webm', '--codec', 'vp9-lossless'],
};

export async function memory(m) {
  if (process.platform !== 'linux') return console.log('  It needs Linux.');
  const hevc = (size, seconds) => {
    const coding = `-vf zscale=${size} -c:v libx265 -preset superfast -b:v 20M -x265-params log-level=error ${m.tags}`;
    const name = size.replace(':', 'x');
    return m.make(
      `${name}-${seconds}.mp4`,
      m.make(`${name}.mp4`, m.y4m(24), coding, 0),
      `-c copy ${m.tags}`,
      seconds - 1,
    );
  };
  const measure = async (name, input, [output, ...flags], ...more) => {
    const peak = await peakOf([input, join(m.folder, output), ...flags, ...more]);
    row(name, ...['total', ...PARTS, 'files'].map((part) => String(Math.round(peak[part]))));
  };
  row('Peak memory from HEVC, MB', 'total', ...PARTS, 'of it, code');
  for (const to of ['Y4M', 'ProRes', 'VP9', 'HEVC']) await measure(`720p to ${to}`, hevc('1280:720', 10), OUTPUTS[to]);
  for (const seconds of [4, 40])
    await measure(`1080p to ProRes, ${seconds} s`, m.coded('hevc', seconds), OUTPUTS.ProRes);
  const large = hevc('3840:2160', 5);
  for (const [to, output] of Object.entries(OUTPUTS)) await measure(`4K to ${to}`, large, output);
  for (const to of ['HEVC', 'lossless VP9'])
    await measure(`4K to ${to}, --decoder builtin`, large, OUTPUTS[to], '--decoder', 'builtin');
  await measure('4K to HEVC, --encoder ffmpeg', large, OUTPUTS.HEVC, '--encoder', 'ffmpeg');
}
