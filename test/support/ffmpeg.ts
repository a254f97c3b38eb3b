// ffmpeg, ffprobe, mkvmerge and mediainfo, as independent references.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync } from 'node:fs';
import { resolve } from 'node:path';
import { ffprobeBeside, findMediainfo, findMkvmerge, findTestFfmpeg } from './tools.js';

/** Words are split at spaces, and values are not. */
function words(parts, values) {
  return parts.flatMap((part, i) => [...part.split(/\s+/).filter(Boolean), ...[values[i] ?? []].flat().map(String)]);
}

function run(program, args) {
  const { status, stdout, stderr } = spawnSync(program, args, { maxBuffer: 2 ** 31 });
  if (status !== 0) throw new Error(`${program} ${args.join(' ')}\n${stderr}`);
  return Object.assign(stdout, { log: String(stderr) });
}

export const FIXTURES = resolve('.cache/fixtures');
const readings = new Map();

/** Fixtures never change and starting ffmpeg is slow, so results for them are cached. */
function askOnce(path, question, ask) {
  if (!resolve(path).startsWith(FIXTURES)) return ask();
  const key = JSON.stringify([path, question]);
  if (!readings.has(key)) readings.set(key, ask());
  return readings.get(key);
}

export const ffmpeg = (parts, ...values) =>
  run(findTestFfmpeg(), ['-nostdin', '-y', '-v', 'warning', ...words(parts, values)]);

export const mkvmerge = (parts, ...values) => run(findMkvmerge(), ['--quiet', ...words(parts, values)]);

/** Its tracks, by kind: `General`, `Video`, `Audio`, `Text`, `Other` and `Menu`. */
export function mediainfo(path) {
  const { track } = JSON.parse(run(findMediainfo(), ['--Output=JSON', '--ParseSpeed=1', path])).media;
  const ofKind = (kind) => track.filter((one) => one['@type'] === kind);
  return Object.fromEntries(track.map((one) => [one['@type'], ofKind(one['@type'])]));
}

export function ffprobe(path, ...args) {
  const program = ffprobeBeside(findTestFfmpeg());
  const all = ['-v', 'error', '-of', 'json', '-show_streams', '-show_format', ...args, resolve(path)];
  return JSON.parse(askOnce(path, all, () => run(program, all)));
}

export const videoStream = (path) => ffprobe(path, '-select_streams', 'v:0').streams[0];
export const sideData = (stream) => Object.assign({}, ...(stream.side_data_list ?? []));
export const packetsOf = (path, stream) =>
  ffprobe(path, '-select_streams', stream, '-show_packets', '-show_data_hash', 'md5').packets;
export const timesOf = (path) =>
  packetsOf(path, 'v:0')
    .map((packet) => Number(packet.pts_time))
    .sort((a, b) => a - b);

/** Every frame as it is stored, as { width, height, depth, chroma, planes }. `log` has ffmpeg's warnings. */
export function decodeFrames(path, { stream = 0, count = [] } = {}) {
  const limit = [count].flat().flatMap((n) => ['-frames:v', n]);
  const decode = (...format) =>
    askOnce(
      path,
      [stream, limit, format],
      () =>
        ffmpeg`-v level+info -nostats -noautorotate -i ${resolve(path)} -map ${`0:v:${stream}`} ${limit} -fps_mode passthrough -f rawvideo ${format} -`,
    );
  let raw = decode();
  // Read from the log, since starting ffprobe would double the time.
  const [, format, ...size] = /Output #0[^]*?Video: rawvideo.*?, (\w+)(?:\(.*?\))?, (\d+)x(\d+)/.exec(raw.log);
  const [width, height] = size.map(Number);
  const wanted = { rgb48be: 'gbrp16le', rgb24: 'gbrp' }[format] ?? format;
  if (wanted !== format) raw = decode('-pix_fmt', wanted);
  const depth = Number(/(\d+)le$/.exec(wanted)?.[1] ?? 8);
  const chroma = /4\d\d/.exec(wanted)?.[0] ?? '444';
  const chromaSize = Math.ceil(width / (chroma === '444' ? 1 : 2)) * Math.ceil(height / (chroma === '420' ? 2 : 1));
  const sizes = wanted.startsWith('gray') ? [width * height] : [width * height, chromaSize, chromaSize];
  const samples = depth > 8 ? new Uint16Array(new Uint8Array(raw).buffer) : Uint16Array.from(raw);
  const frames = [];
  for (let at = 0; at < samples.length; at += wanted.startsWith('yuva') ? width * height : 0) {
    frames.push({ width, height, depth, chroma, planes: sizes.map((size) => samples.subarray(at, (at += size))) });
  }
  return Object.assign(frames, { log: raw.log.match(/^.*\[(warning|error)\].*$/gm)?.join('\n') ?? '' });
}

export function scratch() {
  mkdirSync('.cache/scratch', { recursive: true });
  return resolve(mkdtempSync('.cache/scratch/t'));
}

export const ZSCALE = (from, to, extra = ':agamma=0') => {
  const names = { pq: 'smpte2084', hlg: 'arib-std-b67' };
  return `zscale=tin=${names[from]}:pin=bt2020:min=bt2020nc:rin=tv:t=${names[to]}:p=bt2020:m=bt2020nc:r=tv:npl=1000${extra}`;
};
