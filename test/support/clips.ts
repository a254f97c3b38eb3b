// An open clip and ffprobe, put in the same terms.
import { createHash } from 'node:crypto';
import { packetsIn } from '../../src/media/audio/packets.js';
import { ffprobe } from './ffmpeg.js';

/** The first track's, with times on the clip's clock and hashes as ffprobe prints them. */
export async function audioPacketsOf({ audioTracks, info }, from = -Infinity, until = Infinity) {
  const packets = [];
  for await (const { timestamp, data } of packetsIn(audioTracks[0].reader.runs(from, until)))
    packets.push({ time: timestamp - info.origin, hash: `MD5:${createHash('md5').update(data).digest('hex')}` });
  return packets;
}

export function tracksOf(path) {
  return ffprobe(path).streams.map(({ codec_type: kind, codec_name: name, tags: { language = 'und' } = {} }) => ({
    kind,
    ...(['video', 'audio', 'subtitle'].includes(kind) && { codec: name.replace(/^pcm_(\w+)le$/, 'pcm-$1') }),
    language: language === 'und' ? null : language,
  }));
}
