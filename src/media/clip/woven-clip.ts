// HEVC codes interlaced video as a sequence of half-height fields. This pairs them, so that the rest of the program
// sees an ordinary interlaced clip.
import { warning } from '../../errors.js';
import { allocatePicture, isSameFormat, planesOf, type Picture } from '../../picture/picture.js';
import { reduced } from '../metadata/frame-rate.js';
import { SAME_TIME, releasePicture, type FieldOrder, type Frame, type FrameRequest } from './clip.js';
import { withInfo, type LocalClip } from './local-clip.js';

const FIELD_CODED = warning(
  'field-coded',
  'The stream codes each field as a separate picture. Each pair of fields is read as one interlaced frame.',
);

function weave(top: Picture, bottom: Picture): Picture {
  const frame = allocatePicture({ ...top, height: 2 * top.height, interlaced: true });
  const fields = [top, bottom].map(planesOf);
  planesOf(frame).forEach(({ samples, stride, height }, plane) => {
    for (let row = 0; row < height; row++) {
      const start = (row >> 1) * stride;
      samples.set(fields[row & 1][plane].samples.subarray(start, start + stride), row * stride);
    }
  });
  return { ...frame, reshaping: top.reshaping };
}

/** A field without a partner fills both fields of its frame. */
function frameOf([first, second = first]: Frame[], byDefault: FieldOrder): Frame {
  const firstField = first.firstField ?? byDefault;
  const [one, other] = [first.picture, second.picture] as Picture[];
  const partner = isSameFormat(one, other) ? other : one;
  const picture = firstField === 'top' ? weave(one, partner) : weave(partner, one);
  for (const field of new Set([one, other])) releasePicture(field);
  return {
    ...first,
    picture,
    firstField,
    duration: second.time + second.duration - first.time,
    damaged: first.damaged || second.damaged,
    sideData: [...new Set([first, second])].flatMap(({ sideData = [] }) => sideData),
  };
}

export function withFieldsWoven(clip: LocalClip): LocalClip {
  const { firstCodedField, frameRate, height, inventory, videoTrack } = clip.info;
  if (!firstCodedField) return clip;
  const frameSeconds = (2 * frameRate[1]) / frameRate[0];
  /** Fields are paired by their times, so that listing and decoding agree. The margin allows for rounded ones. */
  const frameAt = (time: number) => Math.floor(time / frameSeconds + 1 / 8);
  const startOf = (time: number) => Math.floor((time + SAME_TIME) / frameSeconds) * frameSeconds;

  async function* pairs<T extends { time: number }>(fields: AsyncGenerator<T>): AsyncGenerator<T[]> {
    let held: T | undefined;
    for await (const field of fields) {
      const first = held;
      const isSecond = first !== undefined && frameAt(first.time) === frameAt(field.time);
      held = isSecond ? undefined : field;
      if (first) yield isSecond ? [first, field] : [first];
    }
    if (held) yield [held];
  }

  const woven = (decode: LocalClip['frames']) =>
    async function* ({ from, key, until = Infinity }: FrameRequest, signal?: AbortSignal): AsyncGenerator<Frame> {
      const request = { from: key ? from : startOf(from), key, until: until + frameSeconds / 2 };
      for await (const fields of pairs(decode(request, signal))) {
        if (fields[0].time < until - SAME_TIME) yield frameOf(fields, firstCodedField!);
        else for (const { picture } of fields) releasePicture(picture);
      }
    };

  const { list, systemFrames } = clip;
  const tracks = inventory.tracks.map((track) =>
    track.kind === 'video' && track.number === videoTrack ? { ...track, height: 2 * height } : track,
  );
  const info = {
    height: 2 * height,
    fieldOrder: firstCodedField,
    frameRate: reduced([frameRate[0], 2 * frameRate[1]]),
    inventory: { ...inventory, tracks },
  };
  return {
    ...withInfo(clip, info, FIELD_CODED),
    frames: woven(clip.frames),
    systemFrames: systemFrames && woven(systemFrames),
    list:
      list &&
      async function* (from) {
        for await (const [first, second = first] of pairs(list(startOf(from)))) {
          const number = first.number === null ? null : Math.ceil(first.number / 2);
          const duration = second.time + second.duration - first.time;
          yield { ...first, number, duration, follows: first.follows ?? second.follows };
        }
      },
    async timeline() {
      const fields = await clip.timeline();
      const isFirst = (time: number, i: number, all: Float64Array) => i === 0 || frameAt(all[i - 1]) !== frameAt(time);
      return fields && { ...fields, times: fields.times.filter(isFirst) };
    },
    // The browser's own pictures cannot be woven.
    canApproximate: async () => false,
  };
}
