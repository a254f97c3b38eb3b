// Compares parts that ffmpeg has concatenated with a conversion of the whole clip.
import { expect } from 'vitest';
import { decodeFrames, ffmpeg, timesOf } from './ffmpeg.js';
import { frameDifference, largestDifference } from './reference.js';

const samplesIn = (path) => new Float32Array(new Uint8Array(ffmpeg`-i ${path} -map 0:a:0 -f f32le -`).buffer);

/** The tolerances are `max.picture`, in code values, and `max.audio`, as a fraction of full scale. */
export function expectSeamless(joined, whole, cuts, max) {
  const [frames, wanted] = [joined, whole].map((path) => decodeFrames(path));
  expect(frames).toHaveLength(wanted.length);
  expect(Math.max(...frames.map((frame, i) => frameDifference(frame, wanted[i])))).toBeLessThanOrEqual(max.picture);
  const [times, wantedTimes] = [joined, whole].map((path) => timesOf(path).map((time, _, [first]) => time - first));
  // ffmpeg starts a part where the previous part's longer track ended, and Matroska's times are in milliseconds.
  expect(largestDifference(times, wantedTimes)).toBeLessThanOrEqual(0.001 * cuts);
  const [audio, wantedAudio] = [joined, whole].map(samplesIn);
  expect(audio.length).toBe(wantedAudio.length);
  expect(largestDifference(audio, wantedAudio)).toBeLessThanOrEqual(max.audio);
}
