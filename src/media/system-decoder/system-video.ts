// A picture whose codec we do not know. The host lists its frames and decodes them.
import { SAME_TIME, indexAt, type ListedFrame } from '../clip/clip.js';
import type { Description, VideoStream } from '../containers/container.js';
import { checkSize } from '../checks/limits.js';
import { nominalRate } from '../metadata/frame-rate.js';
import { incomplete } from '../checks/input-errors.js';
import { overlayTags } from '../metadata/resolve-tags.js';
import { cropPicture } from '../video/crop.js';
import { describePicture } from '../video/describe.js';
import type { Video } from '../video/video.js';
import type { SystemFrames } from './system-frames.js';

const RATE_FRAMES = 48;
const UNDESCRIBED: Description = { codecId: '', codec: null, tags: {}, warnings: [] };

/** `stream` is what our own reading of the container says, if there is one. */
export function systemVideo(pictures: SystemFrames, stream?: VideoStream): Video {
  const { picture: hosted, first } = pictures;
  const { codec, sequence, hdr10Plus, timescale, lastDuration } = hosted;
  checkSize(sequence);
  if (pictures.times.length === 0) throw incomplete('it contains no frames');
  const [origin] = pictures.times;
  const times = pictures.times.map((time) => time - origin);
  const frameRate = nominalRate(times.subarray(0, RATE_FRAMES), timescale, lastDuration);
  const end = times.at(-1)! + (lastDuration || frameRate[1] / frameRate[0]);

  const description = stream?.descriptions[0] ?? UNDESCRIBED;
  const picture = describePicture({
    ...(stream ?? hosted),
    codec,
    description: { ...description, tags: overlayTags(description.tags, hosted.certainTags) },
    facts: { sequence, hdr10Plus },
    fieldOrder: hosted.fieldOrder ?? description.fieldOrder ?? null,
    dolbyVision: hosted.dolbyVision,
    // Such codecs have little room for tags, and DNxHR's encoders say BT.709 whatever they are given.
    trustsContainer: true,
  });

  function* listed(from: number): Generator<ListedFrame> {
    const keys = hosted.keys.map((key) => Math.max(key - first, 0));
    for (let number = indexAt(times, from); number < times.length; number++) {
      const time = times[number];
      yield { time, duration: (times[number + 1] ?? end) - time, number, keyTime: times[keys[indexAt(keys, number)]] };
    }
  }

  return {
    picture: {
      ...picture,
      decoder: 'system',
      duration: end,
      trimmed: false,
      indexed: true,
      origin,
      frameRate,
      timescale,
    },
    viewing: description.viewing ?? {},
    async *frames({ from, until = Infinity }, signal) {
      const cursor = pictures.cursor(until + origin);
      try {
        for (const { time, duration } of listed(from)) {
          if (time >= until - SAME_TIME || signal?.aborted) return;
          const whole = await cursor.at(time + origin);
          const planes = whole && { ...whole, interlaced: picture.fieldOrder !== null };
          if (planes)
            yield {
              time,
              duration,
              tags: picture.tags,
              damaged: false,
              picture: cropPicture(planes, description.crop?.(planes)),
            };
        }
      } finally {
        cursor.close();
      }
    },
    async *list(from) {
      yield* listed(from);
    },
    timeline: async () => ({ times, end }),
    canApproximate: async () => false,
  };
}
