// The adaptive curves that a clip's frames should get, and figures for judging SDR pictures.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { measureSamples, samplePicture } from '../../src/light/sampling.js';
import { SceneFollower } from '../../src/light/scene.js';
import { allocatePicture, fillPlane, planesOf } from '../../src/picture/picture.js';
import { PQ } from '../fixtures/arguments.js';
import { encode } from '../fixtures/fixtures.js';
import { paintedClip } from '../fixtures/patches.js';
import { decodeFrames, scratch } from './ffmpeg.js';
import { conversionOf } from './reference.js';

/** Three seconds of PQ at 25 fps that pan from a room to a window, so that every frame has its own curve. */
export function panClips() {
  const ROOM = [4, 12, 30, 60, 110, 200];
  const nitsAt = (x, y, frame) => {
    const nits = ROOM[Math.floor(y / 8)] * (x < 0.8 * frame ? 12 : 1);
    return [nits, 0.8 * nits, 0.6 * nits];
  };
  const folder = scratch();
  const [y4m, hevc] = ['pan.y4m', 'pan.mp4'].map((name) => join(folder, name));
  writeFileSync(y4m, paintedClip('', [64, 48, 75], nitsAt).buffer);
  encode(`-i ${y4m} -pix_fmt yuv420p10le ${PQ} -c:v libx265 -crf 8 -x265-params log-level=error:keyint=20`, hevc);
  return { y4m, hevc };
}

/** `frames` are in the layout of `decodeFrames`, and start at the clip's first. */
export function sceneCurvesOf(frames, conversion, framesPerSecond) {
  const follower = new SceneFollower();
  return frames.map((frame, i) => {
    const picture = allocatePicture({ ...frame, interlaced: false });
    planesOf(picture).forEach((plane, c) => fillPlane(plane, frame.planes[c], plane.width));
    return follower.add(measureSamples(samplePicture(picture), conversion), i / framesPerSecond);
  });
}

/** The conversion of a clip's first frame. */
export const forFirstFrame = (conversion, frame) => ({
  ...conversion,
  sceneCurve: sceneCurvesOf([frame], conversion, 1)[0],
});

/** For the first frame of a `paintedClip` in PQ. */
export function curveOfPainted({ buffer }) {
  const path = join(scratch(), 'painted.y4m');
  writeFileSync(path, buffer);
  return forFirstFrame(conversionOf({ from: 'pq' }), decodeFrames(path)[0]).sceneCurve;
}

/** From packed 8-bit R'G'B'. */
export const lumaOf = (rgb) =>
  Float32Array.from(
    { length: rgb.length / 3 },
    (_, i) => 0.2126 * rgb[3 * i] + 0.7152 * rgb[3 * i + 1] + 0.0722 * rgb[3 * i + 2],
  );

/** Luma's median and 99th percentile, and the share of pixels with a channel above 98%, all in percent. */
export function figuresOf(rgb) {
  const luma = lumaOf(rgb).sort();
  const at = (share) => luma[Math.floor(share * luma.length)] / 2.55;
  let burnt = 0;
  for (let i = 0; i < rgb.length; i += 3) burnt += Math.max(rgb[i], rgb[i + 1], rgb[i + 2]) > 0.98 * 255;
  return { median: at(0.5), p99: at(0.99), burntOut: (100 * burnt) / luma.length };
}

export const meanGapOf = (a, b) => a.reduce((sum, value, i) => sum + Math.abs(value - b[i]), 0) / a.length;
