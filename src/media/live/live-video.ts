// The picture of a live stream. It goes on at the next key frame after whatever stops it, and tells what is lost.
import { warning, type Warn } from '../../errors.js';
import { plural } from '../../wording.js';
import {
  SAME_TIME,
  releaseFrame,
  type Frame,
  type FrameRequest,
  type LiveStatus,
  type TrackChoice,
} from '../clip/clip.js';
import { nominalRate } from '../metadata/frame-rate.js';
import { decodeFrames } from '../video/decode-frames.js';
import { describeVideoTrack, viewingOf } from '../video/describe.js';
import type { Reader } from '../video/reader.js';
import { isDecodedByBrowser, isPiped } from '../video/tracked-decoder.js';
import { openVideoTrack, type VideoTrack } from '../video/video-track.js';
import type { Video } from '../video/video.js';
import type { PacketQueue } from './packet-queue.js';

/** The rate is judged from so many frames. Opening the track has waited for as many. */
const RATE_FRAMES = 17;
/** Trouble that goes on is told once in this long. */
const REPORT_INTERVAL_SECONDS = 10;
/** A view this far behind leaps to a later key frame. */
const MAX_LATE_SECONDS = 0.2;

/** Of the first frames to be decoded, those that show one after another: later ones may lack the frames between them. */
async function firstTimes({ reader, firstKey }: VideoTrack): Promise<number[]> {
  const times: number[] = [];
  for await (const { time } of reader.frames(firstKey)) if (times.push(time) === RATE_FRAMES) break;
  times.sort((a, b) => a - b);
  const steps = times.slice(1).map((time, i) => time - times[i]);
  const byDefault = steps.toSorted((a, b) => a - b)[steps.length >> 2];
  const hole = steps.findIndex((step) => step > 1.5 * byDefault);
  return hole < 0 ? times : hole > 0 ? times.slice(0, hole + 1) : [0, byDefault];
}

export class LiveVideo implements Video {
  readonly list = null;
  readonly viewing: Video['viewing'];
  /** The time that a view is showing, on the tape's clock. */
  private wanted = -Infinity;
  private dropped = 0;
  private toldAt = -Infinity;

  private constructor(
    private readonly track: VideoTrack,
    private readonly queue: PacketQueue,
    readonly picture: Video['picture'],
    private readonly warn: Warn,
    private readonly packetDecoderUrl: string | undefined,
  ) {
    this.viewing = viewingOf(track);
  }

  static async open(
    reader: Reader,
    queue: PacketQueue,
    warn: Warn,
    { packetDecoderUrl }: TrackChoice,
  ): Promise<LiveVideo> {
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
    return new LiveVideo(track, queue, picture, warn, packetDecoderUrl);
  }

  timeline = async () => null;
  canApproximate = async () => false;

  status(): Pick<LiveStatus, 'edge' | 'dropped' | 'hasEnded'> {
    return { edge: this.queue.edge - this.picture.origin, dropped: this.dropped, hasEnded: this.queue.hasEnded };
  }

  follow(time: number): void {
    this.wanted = time + this.picture.origin;
  }

  /** Each frame's, in decoding order, with nothing decoded. */
  async *times(): AsyncGenerator<number> {
    const { reader, firstKey, earliest } = this.track;
    this.queue.startUsing();
    for await (const { time } of reader.frames(firstKey)) if (time >= earliest) yield time - earliest;
  }

  private tell(time: number, what: string): void {
    if (time - this.toldAt < REPORT_INTERVAL_SECONDS) return;
    this.toldAt = time;
    this.warn(
      warning(
        'stream-damaged',
        `At ${this.queue.timeOf(time)} the stream is damaged: ${what}. Further damage in the next ${REPORT_INTERVAL_SECONDS} s is not reported.`,
      ),
    );
  }

  /** From one key frame on, with the frames that were given to the decoder held against those that it gives. */
  private async *run(position: number, from: number, signal?: AbortSignal): AsyncGenerator<Frame> {
    const { track, picture, packetDecoderUrl } = this;
    const step = picture.frameRate[1] / picture.frameRate[0];
    let awaited: number[] = [];
    const onCoded: Parameters<typeof decodeFrames>[2]['onCoded'] = ({ time, followsDamage }) => {
      if (time >= from - SAME_TIME) awaited.push(time);
      if (followsDamage) this.tell(time, 'data is lost, and frames may be corrupt');
    };
    const request = { from, key: { entry: position, position, offset: 0 } };
    const tellLost = (lost: number[]) =>
      lost.length > 0 && this.tell(lost[0], `${plural(lost.length, 'frame')} cannot be decoded`);
    try {
      for await (const frame of decodeFrames(track, request, {
        step,
        signal,
        isLive: true,
        onCoded,
        packetDecoder: packetDecoderUrl ? { url: packetDecoderUrl, isStrict: false } : undefined,
      })) {
        tellLost(awaited.filter((time) => time < frame.time - SAME_TIME));
        const own = awaited.findIndex((time) => Math.abs(time - frame.time) < SAME_TIME);
        awaited = awaited.filter((time, i) => i !== own && time >= frame.time - SAME_TIME);
        if (frame.damaged) this.tell(frame.time, 'the decoder concealed errors');
        yield { ...frame, duration: step };
      }
      if (!signal?.aborted && this.queue.hasEnded) tellLost(awaited);
    } finally {
      this.dropped += signal?.aborted ? 0 : awaited.length;
    }
  }

  /** A job has every frame. A view has those from the time that it follows, since it starts where a key frame allows. */
  async *frames({ until = Infinity }: FrameRequest, signal?: AbortSignal): AsyncGenerator<Frame> {
    const { queue, track, picture } = this;
    queue.startUsing();
    for (let taken: number | undefined; !signal?.aborted; taken = queue.taken) {
      const key = await queue.startFor(this.wanted, track.firstKey.position);
      if (!key) return;
      this.dropped += key.position - (taken ?? key.position);
      const from = key.position === track.firstKey.position ? track.earliest : key.time;
      for await (const frame of this.run(key.position, from, signal)) {
        const time = frame.time - picture.origin;
        if (time >= until - SAME_TIME) return releaseFrame(frame);
        yield { ...frame, time };
        if (frame.time < this.wanted - MAX_LATE_SECONDS && queue.keyBy(this.wanted)) break;
      }
    }
  }
}
