// What every part of the benchmark shares: the frames, and how figures are printed.
import { existsSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { nitshift } from '../support/cli.js';
import { ffmpeg } from '../support/ffmpeg.js';

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export async function succeeding(args) {
  const { status, stderr } = await nitshift(args);
  if (status !== 0) throw new Error(stderr);
}

export const convert = (...args) => succeeding(['convert', ...args, '--force']);

export async function timed(work) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/** Flushes the file, so that writing it to disk does not overlap a timed run. */
export async function flushed(path) {
  const file = await open(path, 'r+');
  await file.sync().finally(() => file.close());
}

export function row(name, ...cells) {
  const spell = (cell) =>
    typeof cell === 'number' ? cell.toFixed(Math.abs(cell) < 10 ? 2 : Math.abs(cell) < 200 ? 1 : 0) : cell;
  console.log(`  ${name.padEnd(46)}${cells.map((cell) => spell(cell).padStart(13)).join('')}`);
}

/** The clip's first frames at 1080p 4:2:0 10-bit, in whatever form a part needs. Each is made once. */
export function materials(folder, clip, from) {
  const tags = `-color_primaries bt2020 -colorspace bt2020nc -color_range tv -color_trc ${from === 'pq' ? 'smpte2084' : 'arib-std-b67'}`;
  const make = (name, input, args, loops = -1) => {
    const path = join(folder, name);
    if (!existsSync(path))
      ffmpeg`-noautorotate -stream_loop ${loops} -i ${input} -an ${args.split(' ')} -strict -1 ${path}`;
    return path;
  };
  // The sample is synthetic, so grain is added.
  const grain = clip ? '' : ',format=yuv420p10le,geq=lum=p(X\\,Y)+4*random(0)-2:cb=p(X\\,Y):cr=p(X\\,Y):i=n';
  const base = () =>
    make(
      'base.y4m',
      clip ?? 'public/samples/lake-pq.mp4',
      `-frames:v 24 -vf setpts=N/24/TB,zscale=1920:1080,setsar=1${grain} -r 24 -pix_fmt yuv420p10le`,
    );
  const encoders = {
    hevc: '-c:v libx265 -preset superfast -b:v 10M -x265-params log-level=error:keyint=24:open-gop=0',
    vp9: '-c:v libvpx-vp9 -deadline realtime -cpu-used 8 -row-mt 1 -b:v 8M',
    av1: '-c:v libsvtav1 -preset 11 -b:v 6M',
    prores: '-c:v prores_aw -profile:v 3 -pix_fmt yuv422p10le',
  };
  return {
    folder,
    clip,
    from,
    to: from === 'pq' ? 'hlg' : 'pq',
    y4m: (frames) => make(`${frames}.y4m`, base(), `-frames:v ${frames}`),
    /** One second is encoded, and then repeated. */
    coded(codec, seconds, ending = 'mp4') {
      const second = make(`${codec}.${codec === 'prores' ? 'mov' : 'mp4'}`, base(), `${encoders[codec]} ${tags}`, 0);
      return make(`${codec}-${seconds}.${ending}`, second, `-c copy ${tags}`, seconds - 1);
    },
    /** The picture, repeated, with a tone. */
    withAudio(name, picture, seconds) {
      const path = join(folder, name);
      ffmpeg`-stream_loop -1 -i ${picture} -f lavfi -i sine=r=48000 -t ${seconds} -c:v copy -c:a aac ${path}`;
      return path;
    },
    make,
    tags,
  };
}
