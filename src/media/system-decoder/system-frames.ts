import { inputError } from '../../errors.js';
import { recycle } from '../../picture/buffers.js';
import type { Picture } from '../../picture/picture.js';
import { indexAt } from '../clip/clip.js';
import { UNCUT, shiftOf, type Cut } from '../containers/container.js';
import { pictureReader } from '../containers/raw-pictures.js';
import { StreamReader } from '../containers/stream-reader.js';
import { holds } from '../video/cuts.js';
import { RECORD, type SystemDecoderApi, type SystemVideoInfo, type SystemTrackRequest } from './api.js';

/** A longer range is requested up to the end of the records, which enables the spool fast path. */
const MAX_BOUNDED_BYTES = 64e6;

/** `at` must be called with ascending file times. It returns null for a frame that cannot be decoded. */
export interface PictureCursor {
  at(time: number): Promise<Picture | null>;
  close(): void;
}

export interface SystemFrames {
  readonly picture: SystemVideoInfo;
  /** The timestamps of the frames that the edit list presents. */
  readonly times: Float64Array;
  /** The record index of the first of those frames. */
  readonly first: number;
  cursor(until: number): PictureCursor;
}

/** `cutFor` maps ffmpeg's timestamps to file time, given ffmpeg's first timestamp. */
export async function openSystemFrames(
  systemDecoder: SystemDecoderApi,
  track: SystemTrackRequest,
  cutFor: (first: number) => Cut = () => UNCUT[0],
): Promise<SystemFrames> {
  const { picture: info, records } = await systemDecoder.open(track);
  const cut = cutFor(info.times[0]);
  const shown = info.times.filter((time) => holds(cut, time));
  const first = info.times.indexOf(shown[0]);
  const times = Float64Array.from(shown, (time) => time + shiftOf(cut));

  /** The record nearest to `time`, because ffmpeg rounds timestamps differently. */
  function nearest(time: number): number | null {
    const before = indexAt(times, time);
    const index = times[before + 1] - time < time - times[before] ? before + 1 : before;
    const step = (times[index + 1] ?? times[index] + info.lastDuration) - times[index];
    return Math.abs(times[index] - time) < step / 2 ? first + index : null;
  }

  function cursor(until: number): PictureCursor {
    const pictures = pictureReader(info.sequence, false);
    const recordBytes = 1 + pictures.bytes;
    const end = recordBytes * (first + indexAt(times, until) + 1);
    let stream: StreamReader | undefined;
    let next = 0;
    const read = async (from: StreamReader): Promise<Picture | null> => {
      const status = Uint8Array.of(RECORD.failed);
      await from.fill(status);
      const picture = status[0] === RECORD.failed ? null : await pictures.read(from);
      if (!picture) throw inputError(await systemDecoder.failure());
      next++;
      if (status[0] === RECORD.decoded) return picture;
      recycle(picture.samples.buffer);
      return null;
    };
    return {
      at: async (time) => {
        const index = nearest(time);
        if (index === null || index < next || index * recordBytes >= end) return null;
        if (!stream) {
          const start = (next = index) * recordBytes;
          stream = new StreamReader(await records.stream(start, end - start > MAX_BOUNDED_BYTES ? records.size : end));
        }
        while (next < index) {
          const skipped = await read(stream);
          if (skipped) recycle(skipped.samples.buffer);
        }
        return read(stream);
      },
      close: () => stream?.close(),
    };
  }

  return { picture: info, times, first, cursor };
}
