// HLG in and PQ HEVC out through pipes, fed at the stream's own pace.
import { spawn } from 'node:child_process';
import { createReadStream } from 'node:fs';
import { CLI } from '../support/cli.js';
import { median, row } from './context.js';
import { megabytesOf } from './memory.js';

const RATE = 25;
const SIZES = ['640x360', '960x540', '1024x576', '1280x720', '1600x900', '1920x1080'];
const SECONDS = { eachSize: 60, long: 600 };
const ASKED = process.env.NITSHIFT_LIVE_SIZE;
/** Time for the browser to start, and to clear the backlog that builds up meanwhile. */
const SETTLING_SECONDS = 40;
const MAX_DELAY = 1;

/** Takes whole packets, and calls back with the times of each picture that starts in them. */
function eachPicture(packets, found) {
  for (let at = 0; at < packets.length; at += 188) {
    if (packets.readUInt16BE(at + 1) !== 0x4100) continue;
    const pes = at + 4 + (packets[at + 3] & 0x20 ? packets[at + 4] + 1 : 0);
    const stamp = (offset) =>
      ((packets.readUInt16BE(pes + offset + 1) >> 1) * 2 ** 15 + (packets.readUInt16BE(pes + offset + 3) >> 1)) / 90000;
    found({ at, time: stamp(9), decodeTime: stamp(packets[pes + 7] & 0x40 ? 14 : 9) });
  }
}

/** Each frame's delay is from when its first byte is due, to when the first byte of its output is read. */
async function run(input, flags) {
  const child = spawn(process.execPath, [CLI, 'convert', '-', '-', '--format', 'ts', ...flags], {
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  const began = performance.now();
  const dueAt = new Map();
  const delays = [];
  const memory = [];
  const now = () => (performance.now() - began) / 1000;
  let [rest, firstOut, firstIn] = [Buffer.alloc(0)];
  child.stdout.on('data', (chunk) => {
    const all = Buffer.concat([rest, chunk]);
    rest = all.subarray(all.length - (all.length % 188));
    eachPicture(all.subarray(0, all.length - rest.length), ({ time }) => {
      const number = Math.round((time - (firstOut ??= time)) * RATE);
      delays.push({ second: number / RATE, delay: now() - dueAt.get(number) });
    });
  });
  const sampling = setInterval(
    async () => memory.push({ second: now(), megabytes: await megabytesOf(child.pid) }),
    5000,
  );
  const write = (bytes) => new Promise((done) => child.stdin.write(bytes, done));
  for await (const block of createReadStream(input, { highWaterMark: 188 * 4096 })) {
    const pictures = [];
    eachPicture(block, (picture) => pictures.push(picture));
    let sent = 0;
    for (const { at, time, decodeTime } of pictures) {
      firstIn ??= { time, decodeTime };
      await write(block.subarray(sent, (sent = at)));
      const due = decodeTime - firstIn.decodeTime;
      dueAt.set(Math.round((time - firstIn.time) * RATE), due);
      await new Promise((resolve) => setTimeout(resolve, 1000 * (due - now())));
    }
    await write(block.subarray(sent));
  }
  clearInterval(sampling);
  child.stdin.end();
  const status = await new Promise((resolve) => child.on('close', resolve));
  if (status !== 0 || delays.length !== dueAt.size)
    throw new Error(`${delays.length} of ${dueAt.size} frames came out.`);
  const within = (list, from, until) => list.filter(({ second }) => second >= from && second < until);
  return {
    caughtUp: delays.find(({ delay }) => delay < MAX_DELAY)?.second ?? 'never',
    delays: (from, until = Infinity) => within(delays, from, until).map(({ delay }) => delay),
    megabytes: (from, until) => median(within(memory, from, until).map(({ megabytes }) => megabytes)),
  };
}

function feed(m, size, seconds) {
  const tags = m.tags.replace('smpte2084', 'arib-std-b67');
  // As a broadcast: B-frames, a key frame every two seconds, and 4 Mb/s at 720p.
  const bitrate = Math.round(size.split('x').reduce((a, b) => a * b) * 4.34);
  const coding = `-c:v libx265 -preset fast -b:v ${bitrate} -x265-params log-level=error:keyint=50:open-gop=0`;
  const picture = `-frames:v 50 -vf setpts=N/${RATE}/TB,zscale=${size.replace('x', ':')} -r ${RATE}`;
  return m.withAudio(
    `live-${size}-${seconds}.ts`,
    m.make(`live-${size}.mp4`, m.y4m(24), `${picture} ${coding} ${tags}`),
    seconds,
  );
}

/** Tries increasing sizes until one falls behind. */
export async function live(m) {
  row('Added delay, s', 'caught up at', 'median', 'most', 'frames/s');
  for (const [name, ...flags] of [['x265'], ['our HEVC', '--encoder', 'builtin']]) {
    for (const size of ASKED ? [ASKED] : SIZES) {
      const { caughtUp, delays } = await run(feed(m, size, SECONDS.eachSize), flags);
      const [early, late] = [5, SECONDS.eachSize - 5].map((from) => median(delays(from, from + 5)));
      const rate = late > MAX_DELAY ? RATE / (1 + (late - early) / (SECONDS.eachSize - 10)) : RATE;
      row(`${size}, ${name}`, caughtUp, median(delays(SETTLING_SECONDS)), Math.max(...delays(SETTLING_SECONDS)), rate);
      if (late > MAX_DELAY) break;
    }
  }
}

export async function endurance(m) {
  const size = ASKED ?? '1280x720';
  const { delays, megabytes } = await run(feed(m, size, SECONDS.long), []);
  row(`${size}, x265: added delay`, 'median, s', 'most, s', 'MB');
  for (let from = 0; from < SECONDS.long; from += 60)
    row(
      `Minute ${from / 60 + 1}`,
      median(delays(from, from + 60)),
      Math.max(...delays(from, from + 60)),
      megabytes(from, from + 60),
    );
}
