import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openClip } from '../../src/media/clip/open-clip.js';
import { inMemory } from '../../src/media/io/block-cache.js';
import { motionPhotoWarning } from '../../src/media/metadata/motion-photo.js';
import { box } from '../fixtures/edits.js';
import { fixture } from '../fixtures/fixtures.js';
import { mutations } from '../support/mutations.js';

const photo = readFileSync(fixture('one.heic'));
const video = readFileSync(fixture('hevc.mp4'));
const SAMSUNG_FIELD = Buffer.from('\0\0\x30\x0a\x10\0\0\0MotionPhoto_Data', 'latin1');

async function warningOf(file) {
  const { info } = await openClip(new File([file], 'photo'));
  return info.warnings.find(({ code }) => code === 'extra-images-ignored');
}

test.each([
  ['an mpvd box', box('mpvd', video)],
  ["Samsung's trailer", box('sefd', SAMSUNG_FIELD, video, Buffer.from('SEFHSEFT'))],
])('a video in %s is named, with the command that extracts it', async (_, added) => {
  const file = Buffer.concat([photo, added]);
  const start = /tail -c \+(\d+)/.exec((await warningOf(file)).message)[1] - 1;
  expect(file.subarray(start, start + video.length).equals(video)).toBe(true);
});

test('a trailer without a video, or with a second image, is no motion photo', async () => {
  for (const content of [Buffer.from('Image_UTC_Data ftyp'), photo])
    expect(await warningOf(Buffer.concat([photo, box('sefd', content)]))).toBeUndefined();
});

test('a corrupt trailer is no error', async () => {
  const file = Buffer.concat([Buffer.alloc(20), box('mpvd', video.subarray(0, 80))]);
  await fc.assert(fc.asyncProperty(mutations(file), async (bytes) => void (await motionPhotoWarning(inMemory(bytes)))));
});
