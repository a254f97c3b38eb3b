// The video of a live stream. After an error, it reports the loss and resumes at the next key frame.
import { plural } from '../../wording.js';
import { SAME_TIME, releaseFrame } from '../clip/clip.js';
import type { Frame, FrameRequest, LiveStatus, TrackChoice } from '../clip/clip.js';
import { nominalRate } from '../metadata/frame-rate.js';
import { decodeFrames } from '../video/decode-frames.js';
import { describeVideoTrack, viewingOf } from '../video/describe.js';
import type { Reader } from '../video/reader.js';
import { isDecodedByBrowser, isPiped } from '../video/tracked-decoder.js';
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

export class LiveVideo implements Video {
  readonly list = null;
  readonly viewing: Video['viewing'];
  /** The time that the viewer is showing, in the queue's timestamps. */
  private viewerTime = -Infinity;
  private dropped = 0;
  private reportedAt = -Infinity;

  private constructor(
    private readonly track: VideoTrack,
    private readonly queue: PacketQueue,
    readonly picture: Video['picture'],
    private readonly packetDecoderUrl: string | undefined,
  ) {
    this.viewing = viewingOf(track);
  }

  static async open(reader: Reader, queue: PacketQueue, { packetDecoderUrl }: TrackChoice): Promise<LiveVideo> {
    const track = await openVideoTrack(reader);
    const { timescale } = reader.stream;
    const { codec } = track.format.bitstream;
    const usesSystemDecoder = packetDecoderUrl && isPiped(codec, track.facts.sequence);
    const picture = {
      ...describeVideoTrack(track),
      duration: null,
      trimmed: false,
      indexed: false,
      decoder: usesSystemDecoder ? 'system' : isDecodedByBrowser(codec) ? 'browser' : 'builtin',
      origin: (queue.origin = track.earliest),
      frameRate: nominalRate(await firstTimes(track), timescale, track.statedDuration),
      timescale,
    } as const;
    return new LiveVideo(track, queue, picture, packetDecoderUrl);
  }

  timeline = async () => null;
  canApproximate = async () => false;

  status(): Pick<LiveStatus, 'edge' | 'dropped' | 'hasEnded'> {
    return { edge: this.queue.edge - this.picture.origin, dropped: this.dropped, hasEnded: this.queue.hasEnded };
  }

  follow(time: number): void {
    this.viewerTime = time + this.picture.origin;
  }

  /** Each frame's timestamp, in decoding order, without decoding. */
  async *times(): AsyncGenerator<number> {
    const { reader, firstKey, earliest } = this.track;
    this.queue.startConsuming();
    for await (const { time } of reader.frames(firstKey)) if (time >= earliest) yield time - earliest;
  }

  private reportDamage(time: number, what: string): void {
    if (time - this.reportedAt < REPORT_INTERVAL_SECONDS) return;
    this.reportedAt = time;
    const message = `the stream is damaged: ${what}. Further damage in the next ${REPORT_INTERVAL_SECONDS} s is not reported.`;
    this.queue.warnAt(time, 'stream-damaged', message);
  }

  /** Decodes from one key frame, and reports the frames that the decoder does not return. */
  private async *decodeFrom(position: number, from: number, signal?: AbortSignal): AsyncGenerator<Frame> {
    const { track, picture, packetDecoderUrl } = this;
    const step = picture.frameRate[1] / picture.frameRate[0];
    let pending: number[] = [];
    const onCoded: Parameters<typeof decodeFrames>[2]['onCoded'] = ({ time, followsDamage }) => {
      if (time >= from - SAME_TIME) pending.push(time);
      if (followsDamage) this.reportDamage(time, 'data is lost, and frames may be corrupt');
    };
    const request = { from, key: { entry: position, position, offset: 0 } };
    const reportLost = (lost: number[]) =>
      lost.length > 0 && this.reportDamage(lost[0], `${plural(lost.length, 'frame')} cannot be decoded`);
    const packetDecoder = packetDecoderUrl ? { url: packetDecoderUrl, isStrict: false } : undefined;
    try {
      for await (const frame of decodeFrames(track, request, { step, signal, isLive: true, onCoded, packetDecoder })) {
        reportLost(pending.filter((time) => time < frame.time - SAME_TIME));
        const index = pending.findIndex((time) => Math.abs(time - frame.time) < SAME_TIME);
        pending = pending.filter((time, i) => i !== index && time >= frame.time - SAME_TIME);
        if (frame.damaged) this.reportDamage(frame.time, 'the decoder concealed errors');
        yield { ...frame, duration: step };
      }
      if (!signal?.aborted && this.queue.hasEnded) reportLost(pending);
    } finally {
      this.dropped += signal?.aborted ? 0 : pending.length;
    }
  }

  /** A job gets every frame. The viewer starts at the last key frame before the time given to `follow`. */
  async *frames({ until = Infinity }: FrameRequest, signal?: AbortSignal): AsyncGenerator<Frame> {
    const { queue, track, picture } = this;
    queue.startConsuming();
    for (let taken: number | undefined; !signal?.aborted; taken = queue.consumed) {
      const key = await queue.waitForKeyFrame(this.viewerTime, track.firstKey.position);
      if (!key) return;
      this.dropped += key.position - (taken ?? key.position);
      const from = key.position === track.firstKey.position ? track.earliest : key.time;
      for await (const frame of this.decodeFrom(key.position, from, signal)) {
        const time = frame.time - picture.origin;
        if (time >= until - SAME_TIME) return releaseFrame(frame);
        yield { ...frame, time };
        if (frame.time < this.viewerTime - MAX_LATE_SECONDS && queue.lastKeyFrameBy(this.viewerTime)) break;
      }
    }
  }
}
