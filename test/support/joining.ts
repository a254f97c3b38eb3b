// Holds parts that ffmpeg has joined to a conversion of the whole.
import { expect } from 'vitest';
import { decodeFrames, ffmpeg, timesOf } from './ffmpeg.js';
import { frameDifference, largestDifference } from './reference.js';

const samplesIn = (path) => new Float32Array(new Uint8Array(ffmpeg`-i ${path} -map 0:a:0 -f f32le -`).buffer);

/** `max` is how far a sample of the picture, in codes, and of the sound, in full scales, may be from the whole's. */
export function expectSeamless(joined, whole, joints, max) {
  const [frames, wanted] = [joined, whole].map((path) => decodeFrames(path));
  expect(frames).toHaveLength(wanted.length);
  expect(Math.max(...frames.map((frame, i) => frameDifference(frame, wanted[i])))).toBeLessThanOrEqual(max.picture);
  const [times, wantedTimes] = [joined, whole].map((path) => timesOf(path).map((time, _, [first]) => time - first));
  // ffmpeg starts a part where the longer track of the last ended, and Matroska's times are in milliseconds.
  expect(largestDifference(times, wantedTimes)).toBeLessThanOrEqual(0.001 * joints);
  const [audio, wantedAudio] = [joined, whole].map(samplesIn);
  expect(audio.length).toBe(wantedAudio.length);
  expect(largestDifference(audio, wantedAudio)).toBeLessThanOrEqual(max.audio);
}
