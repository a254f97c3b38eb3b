// The video of a live stream. After an error, it reports the loss and resumes at the next key frame.
import { plural } from '../../wording.js';
import { SAME_TIME, releaseFrame, type Frame, type FrameRequest, type TrackChoice } from '../clip/clip.js';
import { nominalRate } from '../metadata/frame-rate.js';
import { decodeFrames, type Decoding } from '../video/decode-frames.js';
import { describeVideoTrack, viewingOf } from '../video/describe.js';
import type { Reader } from '../video/reader.js';
import { UNMEASURED } from '../video/timing.js';
import { decoderFor, isPiped } from '../video/tracked-decoder.js';
import { openVideoTrack, type VideoTrack } from '../video/video-track.js';
import type { Video } from '../video/video.js';
import type { PacketQueue } from './packet-queue.js';

/** The frames used to measure the rate. Opening the track has already waited for this many. */
const RATE_FRAMES = 17;
const REPORT_INTERVAL_SECONDS = 10;
/** A viewer that is this far behind skips to a later key frame. */
const MAX_LATE_SECONDS = 0.2;

/** The first consecutive presentation timestamps. Later ones may have gaps, because of frame reordering. */
async function firstTimes({ reader, firstKey }: VideoTrack): Promise<number[]> {
  const times: number[] = [];
  for await (const { time } of reader.frames(firstKey)) if (times.push(time) === RATE_FRAMES) break;
  times.sort((a, b) => a - b);
  const steps = times.slice(1).map((time, i) => time - times[i]);
  const typicalStep = steps.toSorted((a, b) => a - b)[steps.length >> 2];
  const hole = steps.findIndex((step) => step > 1.5 * typicalStep);
  return hole < 0 ? times : hole > 0 ? times.slice(0, hole + 1) : [0, typicalStep];
}

export async function openLiveVideo(reader: Reader, queue: PacketQueue, { packetDecoderUrl }: TrackChoice) {
  const track = await openVideoTrack(reader);
  const { firstKey, earliest: origin } = track;
  const { timescale } = reader.stream;
  const { codec } = track.format.bitstream;
  const described = describeVideoTrack(track);
  queue.origin = origin;
  const frameRate = nominalRate(await firstTimes(track), timescale, track.statedDuration);
  const step = frameRate[1] / frameRate[0];
  const packetDecoder = packetDecoderUrl ? { url: packetDecoderUrl, isStrict: false } : undefined;
  /** The time that the viewer is showing, in the queue's timestamps. */
  let viewerTime = -Infinity;
  let dropped = 0;
  let lost = 0;
  let reportedAt = -Infinity;

  /** Each frame's timestamp, in decoding order, without decoding. */
  async function* times(): AsyncGenerator<number> {
    queue.startConsuming();
    for await (const { time } of reader.frames(firstKey)) if (time >= origin) yield time - origin;
  }

  function reportDamage(time: number, what: string): void {
    if (time - reportedAt < REPORT_INTERVAL_SECONDS) return;
    reportedAt = time;
    const message = `the stream is damaged: ${what}. Further damage in the next ${REPORT_INTERVAL_SECONDS} s is not reported.`;
    queue.warnAt(time, 'stream-damaged', message);
  }

  /** Decodes from one key frame, and reports the frames that the decoder does not return. */
  async function* decodeFrom(position: number, from: number, signal?: AbortSignal): AsyncGenerator<Frame> {
    let pending: number[] = [];
    const onCoded: Decoding['onCoded'] = ({ time, followsDamage }) => {
      if (time >= from - SAME_TIME) pending.push(time);
      if (followsDamage) reportDamage(time, 'data is lost, and frames may be corrupt');
    };
    const request = { from, key: { entry: position, position, offset: 0 } };
    const reportLost = (times: number[]) => {
      lost += times.length;
      if (times.length > 0) reportDamage(times[0], `${plural(times.length, 'frame')} cannot be decoded`);
    };
    try {
      for await (const frame of decodeFrames(track, request, { step, signal, isLive: true, onCoded, packetDecoder })) {
        reportLost(pending.filter((time) => time < frame.time - SAME_TIME));
        const index = pending.findIndex((time) => Math.abs(time - frame.time) < SAME_TIME);
        pending = pending.filter((time, i) => i !== index && time >= frame.time - SAME_TIME);
        if (frame.damaged) reportDamage(frame.time, 'the decoder concealed errors');
        yield { ...frame, duration: step };
      }
      if (!signal?.aborted && queue.hasEnded) reportLost(pending);
    } finally {
      dropped += signal?.aborted ? 0 : pending.length;
    }
  }

  /** A job gets every frame. The viewer starts at the last key frame before the time given to `follow`. */
  async function* frames({ until = Infinity }: FrameRequest, signal?: AbortSignal): AsyncGenerator<Frame> {
    queue.startConsuming();
    for (let taken: number | undefined; !signal?.aborted; taken = queue.consumed) {
      const key = await queue.waitForKeyFrame(viewerTime, firstKey.position);
      if (!key) return;
      dropped += key.position - (taken ?? key.position);
      const from = key.position === firstKey.position ? origin : key.time;
      for await (const frame of decodeFrom(key.position, from, signal)) {
        const time = frame.time - origin;
        if (time >= until - SAME_TIME) return releaseFrame(frame);
        yield { ...frame, time };
        if (frame.time < viewerTime - MAX_LATE_SECONDS && queue.lastKeyFrameBy(viewerTime)) break;
      }
    }
  }

  const decoder = packetDecoder && isPiped(codec, track.facts.sequence) ? 'system' : decoderFor(codec);
  const picture: Video['picture'] = { ...described, ...UNMEASURED, decoder, origin, frameRate, timescale };
  return {
    video: { picture, viewing: viewingOf(track), frames, list: null, timeline: async () => null } satisfies Video,
    times,
    follow: (time: number) => void (viewerTime = time + origin),
    progress: () => ({
      edge: queue.edge - origin,
      dropped,
      lost: lost + queue.skipped,
      hasEnded: queue.hasEnded,
      startPoints: queue.startPoints.map((point) => ({ ...point, time: point.time - origin })),
    }),
  };
}
