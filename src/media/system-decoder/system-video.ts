// A video track in a codec that we do not support. The system decoder lists and decodes its frames.
import { SAME_TIME, indexAt, type ListedFrame } from '../clip/clip.js';
import { bareDescription, type VideoStream } from '../containers/container.js';
import { checkSize } from '../checks/limits.js';
import { nominalRate } from '../metadata/frame-rate.js';
import { incomplete } from '../checks/input-errors.js';
import { overlayTags } from '../metadata/resolve-tags.js';
import { cropPicture } from '../video/crop.js';
import { describePicture } from '../video/describe.js';
import type { Video } from '../video/video.js';
import type { SystemFrames } from './system-frames.js';

const RATE_FRAMES = 48;

/** `stream` is our demuxer's view of the track, if we can read the container. */
export function systemVideo(pictures: SystemFrames, stream?: VideoStream): Video {
  const { picture: info, first } = pictures;
  const { codec, sequence, sideData, timescale, lastDuration } = info;
  checkSize(sequence);
  if (pictures.times.length === 0) throw incomplete('it contains no frames');
  const [origin] = pictures.times;
  const times = pictures.times.map((time) => time - origin);
  const frameRate = nominalRate(times.subarray(0, RATE_FRAMES), timescale, lastDuration);
  const end = times.at(-1)! + (lastDuration || frameRate[1] / frameRate[0]);

  const description = stream?.descriptions[0] ?? bareDescription('', null);
  const picture = describePicture({
    ...(stream ?? info),
    codec,
    description: { ...description, tags: overlayTags(description.tags, info.certainTags) },
    facts: { sequence },
    sideData,
    fieldOrder: info.fieldOrder ?? description.fieldOrder ?? null,
    dolbyVision: info.dolbyVision,
    // These codecs carry few tags, and DNxHR encoders always write BT.709.
    trustsContainer: true,
  });

  function* listed(from: number): Generator<ListedFrame> {
    const keys = info.keys.map((key) => Math.max(key - first, 0));
    for (let number = indexAt(times, from); number < times.length; number++) {
      const time = times[number];
      yield { time, duration: (times[number + 1] ?? end) - time, number, keyTime: times[keys[indexAt(keys, number)]] };
    }
  }

  const length = { duration: end, trimmed: false, indexed: true };
  return {
    picture: { ...picture, ...length, decoder: 'system', origin, frameRate, timescale },
    viewing: description.viewing ?? {},
    async *frames({ from, until = Infinity }, signal) {
      const cursor = pictures.cursor(until + origin);
      try {
        for (const { time, duration } of listed(from)) {
          if (time >= until - SAME_TIME || signal?.aborted) return;
          const whole = await cursor.at(time + origin);
          if (!whole) continue;
          const planes = { ...whole, interlaced: picture.fieldOrder !== null };
          const cropped = cropPicture(planes, description.crop?.(planes));
          yield { time, duration, tags: picture.tags, damaged: false, picture: cropped };
        }
      } finally {
        cursor.close();
      }
    },
    async *list(from) {
      yield* listed(from);
    },
    timeline: async () => ({ times, end }),
  };
}
