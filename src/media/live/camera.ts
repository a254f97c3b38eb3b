// A camera as a live clip. The page reads it, and each viewer or recording has its own frame queue.
import { tagsOfColorSpace } from '../../conversion/web-colour.js';
import { InputError, uniqueWarnings, warning } from '../../errors.js';
import { pictureBytes } from '../../picture/picture.js';
import { formatOfVideoFrame, planesOfVideoFrame } from '../../picture/video-frame.js';
import { plural } from '../../wording.js';
import { Condition } from '../../workers/condition.js';
import { CONVERTED_RGB, copyOfFrame, releaseFrame, type ClipInfo, type Frame, type LiveStatus } from '../clip/clip.js';
import { singleTrackInfo } from '../clip/single-track-clip.js';
import { DEFAULT_FRAME_DURATION, nominalRate } from '../metadata/frame-rate.js';
import type { RelayedFrames } from '../io/source.js';
import { requestCamera, framesOfTrack, type CameraFrames } from './camera-frames.js';
import { relayed } from './relayed-frames.js';

/** Frames queue up while a recording's encoder starts. */
const MAX_QUEUED_BYTES = 400e6;
const FIRST_FRAME_MS = 10000;
const MICROSECONDS = 1e6;
const EIGHT_BITS = warning(
  'camera-8-bit',
  'The camera delivers only 8-bit samples, which can cause banding in HDR. Browsers rarely support more.',
);
const NO_AUDIO = warning('camera-no-audio', "Only the camera's video is captured, without audio.");
const STOPPED = {
  code: 'camera-failed',
  message: 'The camera has stopped. Check its cable, and press "Reconnect".',
} as const;

/** Takes ownership of `video`. */
async function toFrame(video: VideoFrame, origin: number, duration: number): Promise<Frame> {
  const format = formatOfVideoFrame(video);
  const tags = tagsOfColorSpace(video.colorSpace);
  const frame = { time: (video.timestamp - origin) / MICROSECONDS, duration, damaged: false };
  if (format) return { ...frame, tags, picture: await planesOfVideoFrame(video, format).finally(() => video.close()) };
  const { width, height } = video.visibleRect!;
  const coding = { matrix: 'bt709', range: 'narrow' } as const;
  const assumed = { width, height, depth: 8, chroma: '420', interlaced: false } as const;
  const picture = { ...assumed, video, givenAs: CONVERTED_RGB, coding };
  return { ...frame, tags: { ...tags, ...coding }, picture };
}

/** Drops the oldest frame when full. */
class Queue {
  dropped = 0;
  hasEnded = false;
  private readonly frames: Frame[] = [];
  private readonly changed = new Condition();

  constructor(private readonly max: number) {}

  add(frame: Frame): void {
    if (this.frames.push(frame) > this.max) {
      releaseFrame(this.frames.shift()!);
      this.dropped++;
    }
    this.changed.notify();
  }

  async next(): Promise<Frame | null> {
    await this.changed.until(() => this.frames.length > 0 || this.hasEnded);
    return this.frames.shift() ?? null;
  }

  end(): void {
    this.hasEnded = true;
    this.changed.notify();
  }

  /** Returns the number of frames discarded. */
  discard(): number {
    this.end();
    const frames = this.frames.splice(0);
    frames.forEach(releaseFrame);
    return frames.length;
  }
}

export class Camera {
  readonly name: string;
  readonly deviceId: string | undefined;
  /** All available cameras. */
  devices: readonly MediaDeviceInfo[] = [];
  private readonly queues = new Set<Queue>();
  private view: Queue | undefined;
  private status: LiveStatus = { edge: 0, burstSeconds: 0, dropped: 0, hasEnded: false };
  private isClosed = false;
  private framesRead = 1;

  private constructor(
    private readonly track: MediaStreamTrack,
    private readonly source: CameraFrames,
    readonly info: ClipInfo,
  ) {
    this.name = info.name;
    this.deviceId = track.getSettings().deviceId;
  }

  static async open(deviceId?: string): Promise<Camera> {
    const track = await requestCamera(deviceId);
    const source = framesOfTrack(track);
    const { reader } = source;
    const timer = setTimeout(() => void reader.cancel(), FIRST_FRAME_MS);
    const { value: video } = await reader.read().finally(() => clearTimeout(timer));
    if (!video) {
      track.stop();
      throw new InputError(
        'camera-failed',
        'The camera delivers no video. Check its cable and its input signal, and try again.',
      );
    }
    const step = 1 / (track.getSettings().frameRate || 1 / DEFAULT_FRAME_DURATION);
    const origin = video.timestamp;
    const first = await toFrame(video, origin, step);
    const { width, height, depth, chroma } = first.picture;
    releaseFrame(first);
    const info = singleTrackInfo({
      ...{ width, height, depth, chroma, tags: first.tags },
      name: 'camera',
      container: 'camera',
      codec: 'rawvideo',
      arrival: 'live',
      frameRate: nominalRate([0], MICROSECONDS, step),
      timescale: MICROSECONDS,
      duration: null,
      indexed: false,
      warnings: [...(depth === 8 ? [EIGHT_BITS] : []), NO_AUDIO],
    });
    const camera = new Camera(track, source, info);
    void camera.readFrames(origin, step);
    camera.devices = (await navigator.mediaDevices.enumerateDevices()).filter(({ kind }) => kind === 'videoinput');
    return camera;
  }

  /** Opens the same device again, after `close`. */
  reopen(): Promise<Camera> {
    return Camera.open(this.deviceId);
  }

  private async readFrames(origin: number, step: number): Promise<void> {
    const read = () =>
      this.source.reader
        .read()
        .then(({ value }) => value && toFrame(value, origin, step))
        .catch(() => undefined);
    for (let frame; (frame = await read());) {
      this.framesRead++;
      this.status = { ...this.status, edge: frame.time + step };
      const queues = [...this.queues];
      for (const queue of queues.slice(1)) queue.add(copyOfFrame(frame));
      if (queues.length > 0) queues[0].add(frame);
      else releaseFrame(frame);
    }
    this.status = { ...this.status, hasEnded: true, failure: this.isClosed ? undefined : STOPPED };
    for (const queue of this.queues) queue.end();
  }

  private subscribe(max: number, signal?: AbortSignal): Queue {
    const queue = new Queue(max);
    this.queues.add(queue);
    signal?.addEventListener('abort', () => {
      queue.discard();
      this.unsubscribe(queue);
    });
    if (this.status.hasEnded) queue.end();
    return queue;
  }

  private unsubscribe(queue: Queue): void {
    queue.end();
    this.queues.delete(queue);
    if (this.isClosed) this.close();
  }

  /** For the viewer: always yields the newest frame. */
  async *frames(_request: unknown, signal?: AbortSignal): AsyncGenerator<Frame> {
    const queue = (this.view = this.subscribe(1, signal));
    for (let frame; (frame = await queue.next());) yield frame;
  }

  async follow(): Promise<LiveStatus> {
    return { ...this.status, dropped: this.view?.dropped ?? 0 };
  }

  /** Records frames for a job until `signal` aborts. Timestamps start at 0. */
  record(signal: AbortSignal): RelayedFrames {
    const queue = this.subscribe(Math.ceil(MAX_QUEUED_BYTES / pictureBytes(this.info)), signal);
    const discarded = () => this.source.discarded(this.framesRead);
    const discardedBefore = discarded();
    let discardedAtEnd: number | undefined;
    let origin: number | undefined;
    let kept = 0;
    let skipped = 0;
    return relayed({
      info: this.info,
      async next() {
        const frame = await queue.next();
        if (frame) kept++;
        return frame && { ...frame, time: frame.time - (origin ??= frame.time) };
      },
      finish: () => {
        discardedAtEnd ??= discarded();
        this.unsubscribe(queue);
      },
      cut: () => {
        skipped = queue.discard();
        return (skipped * this.info.frameRate[1]) / this.info.frameRate[0];
      },
      warnings: () => {
        const lost = queue.dropped + Math.max((discardedAtEnd ?? discarded()) - discardedBefore, 0);
        const message = `The recording could not keep up with the camera, and has only ${kept} of its ${plural(kept + lost + skipped, 'frame')}. They keep their timestamps. Close the scopes and other programs, or export a smaller size with "Fit within".`;
        return uniqueWarnings([lost > 0 && warning('frames-dropped', message), this.status.failure]);
      },
    });
  }

  /** The device is released once no queue uses it. */
  close(): void {
    this.isClosed = true;
    if (this.queues.size > 0) return;
    this.track.stop();
    this.source.reader.cancel().catch(() => {});
  }
}
