// The programs that the tests use, and what they need of ffmpeg.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { findFfmpeg, findProgram } from '../../src/cli/programs.js';

/** Homebrew's plain ffmpeg lacks zscale and libaom. Its ffmpeg-full has them, but is not put on PATH. */
const HOMEBREW_FULL = ['/opt/homebrew', '/usr/local'].map((root) => `${root}/opt/ffmpeg-full/bin/ffmpeg`);

export const findTestFfmpeg = () => (!process.env.NITSHIFT_FFMPEG && HOMEBREW_FULL.find(existsSync)) || findFfmpeg();
export const ffprobeBeside = (ffmpeg) => join(dirname(ffmpeg), basename(ffmpeg).replace('ffmpeg', 'ffprobe'));

export const findMkvmerge = () => findProgram('', ['mkvmerge']);
export const findMediainfo = () => findProgram('', ['mediainfo']);

const NEEDED = {
  '-encoders': ['libx265', 'libx264', 'libvpx-vp9', 'libaom-av1', 'libopus', 'libvorbis', 'libmp3lame', 'prores_ks'],
  '-filters': ['zscale', 'lut3d', 'geq'],
};

/** What this ffmpeg lacks, by name. */
export function lacksOf(ffmpeg) {
  const ask = (...args) =>
    spawnSync(ffmpeg, ['-hide_banner', ...args], { encoding: 'utf8', maxBuffer: 2 ** 26 }).stdout ?? '';
  const lacks = Object.entries(NEEDED).flatMap(([list, names]) => {
    const words = ask(list).split(/\s+/);
    return names.filter((name) => !words.includes(name));
  });
  for (const encoder of ['libx265', 'libx264'].filter((name) => !lacks.includes(name)))
    if (!ask('-h', `encoder=${encoder}`).includes('yuv420p10le')) lacks.push(`10-bit ${encoder}`);
  if (!ask('-h', 'long').includes('-fps_mode')) lacks.push('-fps_mode (it is older than 5.1)');
  if (!existsSync(ffprobeBeside(ffmpeg))) lacks.push('an ffprobe beside it');
  return lacks;
}
