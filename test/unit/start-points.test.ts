import { expect, test } from 'vitest';
import { addStartPoint, firstSegments, startPointFor } from '../../src/media/live/start-points.js';

/** Segments of 2 s. There is one for each discontinuity sequence number. */
const playlist = (first, discontinuities) => ({
  targetSeconds: 2,
  segments: discontinuities.map((discontinuity, i) => ({ number: first + i, seconds: 2, discontinuity })),
});

test.each([
  ['playing', 15, false, 14],
  ['playing, on a key frame', 16, false, 16],
  ['playing far behind', 5, false, 4],
  ['paused', 15, true, 14],
  ['paused far behind', 13, true, 18],
])('a view that is %s gives its start point', (_, time, isPaused, expected) => {
  const startPoints = Array.from({ length: 10 }, (_, i) => ({ time: 2 * i }));
  expect(startPointFor({ edge: 20, burstSeconds: 2, startPoints }, time, isPaused).time).toBe(expected);
});

test('the list is short and covers many seconds, even if every frame is a key frame', () => {
  const points = [];
  for (let frame = 0; frame < 60 * 600; frame++) addStartPoint(points, { time: frame / 60 });
  expect(points).toHaveLength(256);
  expect(points.at(-1).time - points[0].time).toBeGreaterThan(50);
});

test.each([
  ['a segment before the video, whatever its numbers', 13, [0, 0, 0, 0, 0], [13, 72]],
  ['after a discontinuity, if the video does', 13, [0, 0, 0, 1, 1], [13, 73]],
  ['near the end, if the start point is not listed yet', 99, [0, 0, 0, 0, 0], [14, 73]],
])('separate audio starts %s', (_, segment, discontinuities, expected) => {
  const playlists = [playlist(10, discontinuities), playlist(70, discontinuities)];
  expect(firstSegments(playlists, { segment })).toEqual(expected);
});
