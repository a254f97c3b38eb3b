// Drives the page's streams, camera and recordings.
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { withCode } from './codes.js';
import { scratch } from './ffmpeg.js';

export async function enterUrl(app, address) {
  await app.button('Open stream').click();
  await app.field('URL').fill(address);
  await app.inDialog('Open').click();
}

export const live = (app, name) => app.page.locator('.live').getAttribute(`data-${name}`).then(Number);

/** A copy of a download, under its own name. */
export function named({ path, name }) {
  const copy = join(scratch(), name);
  copyFileSync(path, copy);
  return copy;
}

/** Waits until the running job has done this many frames. */
export const untilFrame = (app, frames) =>
  expect
    .poll(async () => Number(/frame (\d+)/.exec(await app.text('.banner.work'))?.[1]))
    .toBeGreaterThanOrEqual(frames);

/** Chromium's fake camera has only 8 bits, so this script supplies a track of flat grey frames. */
export const greyCamera = (format, code) => `navigator.mediaDevices.getUserMedia = async () => {
  const track = new MediaStreamTrackGenerator({ kind: 'video' });
  const writer = track.writable.getWriter();
  const samples = new Uint${format === 'I420' ? 8 : 16}Array(96 * 96).fill(${format === 'I420' ? 128 : 512}).fill(${code}, 0, 96 * 64);
  let count = 0;
  setInterval(window.deliver = () => writer.write(new VideoFrame(samples, { format: '${format}', codedWidth: 96, codedHeight: 64, timestamp: 40000 * count++ })).catch(() => {}), 40);
  window.unplug = () => writer.close();
  return new MediaStream([(window.camera = track)]);
}`;

export async function openCamera(site, before, options) {
  const app = await site.visit({ before, ...options });
  await app.button('Use camera').click();
  expect(await app.error()).toEqual(withCode('unknown-transfer'));
  await app.button('HLG').click();
  await expect.poll(() => live(app, 'shown')).toBeGreaterThan(3);
  return app;
}
