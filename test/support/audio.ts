// Audio in which each channel has one burst a second, at its own offset. The offset shows both sync and channel order.
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { rewrite } from '../fixtures/edits.js';
import { ffmpeg, ffprobe } from './ffmpeg.js';

/** The maximum offset between audio and video, in seconds. */
export const MAX_SLIP = 0.002;

const RATE = 48000;
/** By ffmpeg's names. It calls the surround pair of 5.1 either "side" or "back". */
const LAYOUTS = {
  mono: 'C',
  stereo: 'L R',
  '3.0': 'L R C',
  quad: 'L R Ls Rs',
  '4.0': 'L R C Cs',
  'quad(side)': 'L R Ls Rs',
  '5.0': 'L R C Ls Rs',
  5.1: 'L R C LFE Ls Rs',
  '5.1(side)': 'L R C LFE Ls Rs',
  7.1: 'L R C LFE Lb Rb Ls Rs',
};
const MOMENTS = { L: 0.3, R: 0.36, C: 0.42, LFE: 0.48, Ls: 0.54, Rs: 0.6, Lb: 0.66, Rb: 0.72 };

export const speakersOf = (layout) => LAYOUTS[layout].split(' ');

/** An input for ffmpeg. Encoders keep only the bass of the LFE channel. */
export function bursts(layout, rate = RATE) {
  const channels = speakersOf(layout).map((speaker) => {
    const since = `(t-floor(t)-${MOMENTS[speaker]})`;
    return `0.5*exp(-${since}*${since}*2500)*cos(2*PI*${speaker === 'LFE' ? 60 : 500}*${since})`;
  });
  return `-f lavfi -i aevalsrc=${channels.join('|')}:c=${layout}:s=${rate}:d=1`;
}

/**
 * For each audio track, its stream and `moments`: by speaker, the time of its burst in the second that begins at `from`,
 * counted from the first frame. With `endToEnd` the packets' times are ignored after the first, as many players of MP4 do.
 */
export function listen(path, { from = 0, endToEnd = /\.(mp4|mov)$/.test(path) } = {}) {
  const { streams } = ffprobe(path);
  const first = Math.round(streams.find(({ codec_type }) => codec_type === 'video').start_time * RATE);
  const tracks = streams.filter(({ codec_type, channels }) => codec_type === 'audio' && channels > 0);
  const placed = `aresample=${RATE},aresample=min_comp=0.0001:min_hard_comp=${endToEnd ? 1e4 : 0.002}:first_pts=${first}`;
  const cut = `apad,atrim=start_sample=${Math.round(from * RATE)}:end_sample=${Math.round((from + 1) * RATE)}`;
  return tracks.map((stream) => {
    const { index, channels, channel_layout: layout } = stream;
    const raw = ffmpeg`-copyts -i ${path} -map ${`0:${index}`} -af ${`${placed},${cut}`} -f f32le -`;
    const samples = new Float32Array(new Uint8Array(raw).buffer);
    const speakers = speakersOf(layout ?? { 1: 'mono', 2: 'stereo', 6: '5.1', 8: '7.1' }[channels]);
    const moments = speakers.flatMap((speaker, channel) => {
      let energy = 0;
      let weighted = 0;
      for (let i = 0; i < RATE; i++) {
        energy += samples[i * channels + channel] ** 2;
        weighted += (i / RATE) * samples[i * channels + channel] ** 2;
      }
      // A burst has about 150.
      return energy > 10 ? [[speaker, weighted / energy]] : [];
    });
    return { ...stream, moments: Object.fromEntries(moments) };
  });
}

/** The largest gap in seconds, which is Infinity if a speaker is missing or added. */
export function slip(ours, theirs, later = 0) {
  const speakers = Object.keys({ ...ours.moments, ...theirs.moments });
  const gaps = speakers.map((speaker) => Math.abs(ours.moments[speaker] - theirs.moments[speaker] - later));
  return gaps.length === 0 || gaps.some(Number.isNaN) ? Infinity : Math.max(...gaps);
}

/** Checks every track of an export against the source's, and returns the export's tracks. */
export function expectInSync(path, source, start = 0) {
  const ours = listen(path);
  const theirs = listen(source);
  expect(ours).toHaveLength(theirs.length);
  const slips = ours.map((track, i) => [`${theirs[i].codec_name} ${i + 1}`, slip(track, theirs[i], -start)]);
  expect(slips.filter(([, seconds]) => seconds > MAX_SLIP)).toEqual([]);
  return ours;
}

/** For each track of an MP4 or MOV, in its ticks: the sum of its samples' durations, and the length that it states. */
export function timingOf(path) {
  const file = readFileSync(path);
  const tracks = [];
  rewrite(file, 'moov/trak/mdia/mdhd', (body) => {
    tracks.push({ stated: body[0] ? Number(body.readBigUInt64BE(24)) : body.readUInt32BE(16), sum: 0 });
    return body;
  });
  let index = 0;
  rewrite(file, 'moov/trak/mdia/minf/stbl/stts', (body) => {
    for (let at = 8; at < body.length; at += 8) tracks[index].sum += body.readUInt32BE(at) * body.readUInt32BE(at + 4);
    index++;
    return body;
  });
  return tracks;
}
