// The presets' sizes, and the deinterlacer's quality and speed.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { ffprobe } from '../support/ffmpeg.js';
import { UNCHANGED, interlacedCopy, scoresOf } from '../support/interlacing.js';
import { convert, row, timed } from './context.js';

const ENCODERS = [
  ['anywhere', 'ffmpeg'],
  ['anywhere', 'browser'],
  ['phone', 'ffmpeg'],
  ['phone', 'builtin'],
  ['web', 'browser'],
];

export async function sizes(m) {
  const clip = m.clip ?? m.coded('hevc', 3);
  const { size, duration } = ffprobe(clip).format;
  const limit = Math.round(size / 4);
  row('Bytes', 'to source', 'at high', 'to a limit', 'to 1 Mb/s');
  for (const [preset, encoder] of ENCODERS) {
    const out = join(m.folder, preset === 'web' ? 'out.webm' : 'out.mp4');
    const bytes = (...flags) =>
      convert(clip, out, '--preset', preset, '--encoder', encoder, ...flags).then(() => statSync(out).size);
    const shares = [
      (await bytes()) / size,
      (await bytes('--quality', 'high')) / size,
      (await bytes('--max-size', limit)) / limit,
    ];
    row(
      `${preset}, ${encoder}`,
      ...shares,
      (await bytes('--bitrate', '1M', '--audio', 'none')) / ((1e6 * duration) / 8),
    );
  }
}

export async function deinterlacing(m) {
  const frames = 48;
  const copy = interlacedCopy(['-i', m.clip ?? m.y4m(frames)], 'null', { frames });
  const out = join(m.folder, 'out.y4m');
  const flags = ['--from', UNCHANGED.from, '--to', UNCHANGED.to];
  const plain = await timed(() => convert(copy.original, out, ...flags));
  const deinterlaced = await timed(() => convert(copy.interlaced, out, ...flags, '--deinterlace', 'on'));
  row('PSNR against the progressive original, dB', 'nitshift', 'bwdif');
  row(`${frames} fields`, ...scoresOf(copy, out));
  row('Added time, ms per output frame', (deinterlaced - plain) / frames);
}
