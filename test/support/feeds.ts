// A loopback stream server that can imitate network faults, and a check of audio sync.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect, onTestFinished } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { FEED_RATE, FEED_SECONDS } from '../fixtures/streams.js';
import { ffmpeg, ffprobe, packetsOf } from './ffmpeg.js';

export const read = (name) => readFileSync(fixture(name));
/** For pacing a stream. Tests wait for conditions instead. */
const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** A playlist's files by name, each under `folder`. */
export const filesOf = (name, folder = '') =>
  Object.fromEntries(
    Object.entries(JSON.parse(read(name))).map(([file, base64]) => [folder + file, Buffer.from(base64, 'base64')]),
  );

/** A transport stream in pieces, each of which starts with the tables before a key frame. */
export function secondsOf(name) {
  const file = read(name);
  const starts = packetsOf(fixture(name), 'v:0').flatMap(({ flags, pos }) => (flags[0] === 'K' ? [pos - 2 * 188] : []));
  return starts.map((start, i) => file.subarray(i === 0 ? 0 : start, starts[i + 1]));
}

/** Lines that start with # are tags. The others are one-second segments. */
export const playlistOf = (lines, first = 0) =>
  ['#EXTM3U', '#EXT-X-TARGETDURATION:1', `#EXT-X-MEDIA-SEQUENCE:${first}`]
    .concat(lines.flatMap((line) => (line.startsWith('#') ? line : ['#EXTINF:1.000,', line])))
    .join('\n');

/** Answers each request with the next route in the list, and repeats the last one. */
export const inTurn =
  (...answers) =>
  (request, response) =>
    answer(answers.length > 1 ? answers.shift() : answers[0], request, response);

/** Sends the parts, where a number is a pause in ms. Then it ends ('end'), disconnects ('break') or stalls ('silence'). */
export const sending =
  (parts, ending = 'end') =>
  async (_, response) => {
    response.flushHeaders();
    for (const part of parts)
      await (typeof part === 'number' ? wait(part) : new Promise((sent) => response.write(part, sent)));
    if (ending === 'end') response.end();
    // On a disconnection, a browser discards the data that it has not delivered yet. A server cannot see when it has.
    if (ending === 'break') await wait(200).then(() => response.destroy());
  };

/** Sends one-second pieces in real time, in a loop, until the client disconnects. */
export const endless = (pieces) => async (_, response) => {
  const began = Date.now();
  for (let i = 0; !response.destroyed; i++) {
    response.write(pieces[i % pieces.length]);
    await wait(began + 1000 * i - Date.now());
  }
};

/** A live playlist that starts with three segments, and advances by one each second. */
export function rolling() {
  let began;
  return (request, response) => {
    const count = 3 + Math.floor((Date.now() - (began ??= Date.now())) / 1000);
    const lines = [count - 3, count - 2, count - 1].flatMap((i) => [
      ...(i % FEED_SECONDS === 0 && i > count - 3 ? ['#EXT-X-DISCONTINUITY'] : []),
      `list${i % FEED_SECONDS}.ts`,
    ]);
    const discontinuitySequence = `#EXT-X-DISCONTINUITY-SEQUENCE:${Math.floor((count - 3) / FEED_SECONDS)}`;
    answer(playlistOf([discontinuitySequence, ...lines], count - 3), request, response);
  };
}

/** Serves a file by ranges, with more headers. A null header is left out. `move` gives the start that is really sent. */
export const ranged =
  (file, headers, move = (start) => start) =>
  (request, response) => {
    const [, first, last] = /bytes=(\d+)-(\d*)/.exec(request.headers.range ?? '') ?? [];
    const start = move(Number(first ?? 0));
    const part = file.subarray(start, last ? start + (last - first) + 1 : undefined);
    const range = first ? `bytes ${start}-${start + part.length - 1}/${file.length}` : null;
    const all = Object.entries({ 'content-length': part.length, 'content-range': range, ...headers });
    response.writeHead(first ? 206 : 200, Object.fromEntries(all.filter(([, value]) => value !== null))).end(part);
  };

function answer(route = 404, request, response) {
  if (typeof route === 'function') return route(request, response);
  if (typeof route === 'number') return response.writeHead(route).end();
  const body = Buffer.from(route);
  const [, start, last] = /bytes=(\d+)-(\d*)/.exec(request.headers.range ?? '') ?? [];
  const part = start ? body.subarray(+start, last ? +last + 1 : undefined) : body;
  request.served = part.length;
  const range = start && { 'content-range': `bytes ${start}-${+start + part.length - 1}/${body.length}` };
  response.writeHead(start ? 206 : 200, { 'content-length': part.length, ...range }).end(part);
}

/** A route is a file's content, which is served by ranges, a status, or a handler. The server closes when the test ends. */
export async function serveRoutes(routes, { cors = true } = {}) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(Object.assign(request, { at: performance.now() }));
    if (cors)
      response.setHeader('access-control-allow-origin', '*').setHeader('access-control-allow-headers', 'authorization');
    if (request.method === 'OPTIONS') return response.end();
    answer(routes[new URL(request.url, 'http://localhost').pathname.slice(1)], request, response);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close().closeAllConnections());
  const host = `127.0.0.1:${server.address().port}`;
  return { host, at: (path) => `http://${host}/${path}`, requests };
}

/** Each frame's time and mean luma, as ffmpeg decodes it. ffmpeg must log no warning. */
export function levelsOf(path) {
  const { frames } = ffprobe(path, '-select_streams', 'v:0', '-show_entries', 'frame=pts_time');
  const raw = ffmpeg`-i ${path} -an -fps_mode passthrough -vf crop=8:8,extractplanes=y -pix_fmt gray10le -f rawvideo -`;
  expect(raw.log).toBe('');
  return frames.map(({ pts_time: time }, i) => ({ time: Number(time), level: raw.readUInt16LE(128 * i) }));
}

/** The times of the flashes and beeps. `endToEnd` ignores audio timestamps after the first, as many players do. */
function eventsOf(path, endToEnd) {
  const frames = levelsOf(path);
  const flashes = frames.filter(
    ({ level }, i) => level > frames[i - 1]?.level + 50 && level > frames[i + 1]?.level + 50,
  );
  const placed = `aresample=48000:min_comp=0.0001:min_hard_comp=${endToEnd ? 1e4 : 0.002}:first_pts=${Math.round(frames[0].time * 48000)}`;
  const raw = ffmpeg`-copyts -i ${path} -map 0:a:0 -af ${placed} -ac 1 -f f32le -`;
  const bursts = [];
  new Float32Array(new Uint8Array(raw).buffer).forEach((value, i) => {
    if (Math.abs(value) < 0.1) return;
    if (!(i - bursts.at(-1)?.last < 4800)) bursts.push({ energy: 0, weighted: 0 });
    const burst = Object.assign(bursts.at(-1), { last: i });
    burst.energy += value ** 2;
    burst.weighted += (i / 48000) * value ** 2;
  });
  return {
    frames,
    flashes: flashes.map(({ time }) => time - frames[0].time),
    beeps: bursts.map(({ energy, weighted }) => weighted / energy),
  };
}

/** In seconds. A player that ignores timestamps can be off by half an AAC packet after a discontinuity. */
const MAX_SYNC_ERROR = { timed: 0.003, endToEnd: 0.003 + 512 / 48000 };

/** Checks that every flash has a beep at the same time, and that the frames are evenly spaced. Returns the frames. */
export function expectSynced(path, { endToEnd = false, isEven = true } = {}) {
  const { frames, flashes, beeps } = eventsOf(path, endToEnd);
  expect(flashes.length).toBeGreaterThan(0);
  const offsets = flashes.map((flash) => Math.min(...beeps.map((beep) => Math.abs(beep - flash))));
  expect(Math.max(...offsets), `${flashes} against ${beeps}`).toBeLessThan(
    MAX_SYNC_ERROR[endToEnd ? 'endToEnd' : 'timed'],
  );
  if (isEven) expect(frames.at(-1).time - frames[0].time).toBeCloseTo((frames.length - 1) / FEED_RATE, 2);
  return frames;
}
