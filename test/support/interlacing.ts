// Interlaced copies of progressive clips, and ffmpeg's `bwdif` as a peer.
import { join } from 'node:path';
import { decodeFrames, ffmpeg, scratch } from './ffmpeg.js';
import { psnr } from './reference.js';

/** These leave every sample as it is, so that only the deinterlacer is measured. */
export const UNCHANGED = { from: 'hlg', to: 'hlg', matrix: 'bt2020', primaries: 'bt2020', superWhite: 'keep' };

/** `input` is ffmpeg's arguments for a clip, and `filter` prepares it. Each frame becomes one field. */
export function interlacedCopy(input, filter, { order = 'tff', frames = 12, format = 'yuv420p10le' } = {}) {
  const folder = scratch();
  const [original, interlaced, peer] = ['original', 'interlaced', 'peer'].map((name) => join(folder, `${name}.y4m`));
  ffmpeg`-noautorotate ${input} -vf ${`${filter},setpts=N/50/TB,format=${format}`} -r 50 -frames:v ${frames} -strict -1 ${original}`;
  ffmpeg`-i ${original} -vf ${`interlace=${order}:lowpass=off`} -strict -1 ${interlaced}`;
  ffmpeg`-i ${interlaced} -vf bwdif=send_field -strict -1 ${peer}`;
  return { original, interlaced, peer };
}

/** The PSNR of our result and of the peer's, against the original. */
export function scoresOf({ original, peer }, ours) {
  const truth = decodeFrames(original);
  return [ours, peer].map((path) => psnr(truth, decodeFrames(path)));
}
