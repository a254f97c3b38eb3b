import { InputError, causeOf, isNamed } from '../../errors.js';

declare const MediaStreamTrackProcessor: new (init: { track: MediaStreamTrack; maxBufferSize: number }) => {
  readonly readable: ReadableStream<VideoFrame>;
  readonly discardedFrames?: number;
};

export interface CameraFrames {
  readonly reader: ReadableStreamDefaultReader<VideoFrame>;
  /** How many frames the browser has discarded because they were not read in time. `read` is how many were. */
  discarded(read: number): number;
}

/** A camera has only a few frame buffers. */
const MAX_UNREAD_FRAMES = 4;
/** A camera's largest size may run at only a few frames per second. */
const MIN_RATE = 23;

function throwCameraError(error: unknown): never {
  if (isNamed(error, 'NotAllowedError', 'SecurityError'))
    throw new InputError(
      'camera-denied',
      "Camera access was denied. Allow it in the browser's site settings and in the system's privacy settings.",
    );
  if (isNamed(error, 'NotFoundError'))
    throw new InputError('camera-not-found', 'No camera or capture card was found. Connect one, and try again.');
  throw new InputError(
    'camera-failed',
    `The camera cannot be started (${causeOf(error)}). Close any other program that uses it, and try again.`,
  );
}

export async function requestCamera(deviceId?: string): Promise<MediaStreamTrack> {
  if (!navigator.mediaDevices)
    throw new InputError(
      'insecure-context',
      'Browsers allow camera access only on https and localhost. Open the page there.',
    );
  // Scaling by the browser would alter the samples.
  const video = { deviceId: deviceId ? { exact: deviceId } : undefined, width: 3840, height: 2160, resizeMode: 'none' };
  const stream = await navigator.mediaDevices
    .getUserMedia({ video: { ...video, frameRate: { min: MIN_RATE } } })
    .catch((error: Error) =>
      error.name === 'OverconstrainedError' ? navigator.mediaDevices.getUserMedia({ video }) : Promise.reject(error),
    )
    .catch(throwCameraError);
  return stream.getVideoTracks()[0];
}

/** The fallback without `MediaStreamTrackProcessor`. Its frames are often already converted to R'G'B'. */
function throughElement(track: MediaStreamTrack): CameraFrames {
  let presented = 0;
  const video = Object.assign(document.createElement('video'), {
    muted: true,
    playsInline: true,
    srcObject: new MediaStream([track]),
  });
  const frames = new ReadableStream<VideoFrame>(
    {
      start(controller) {
        track.addEventListener('ended', () => controller.close());
        return video.play();
      },
      async pull(controller) {
        const now = await new Promise<number>((resolve) =>
          video.requestVideoFrameCallback((time, { presentedFrames }) => {
            presented = presentedFrames;
            resolve(time);
          }),
        );
        controller.enqueue(new VideoFrame(video, { timestamp: Math.round(1000 * now) }));
      },
      cancel: () => video.pause(),
    },
    { highWaterMark: 0 },
  );
  return { reader: frames.getReader(), discarded: (read) => Math.max(presented - read - 1, 0) };
}

export function framesOfTrack(track: MediaStreamTrack & { stats?: { deliveredFrames: number } | null }): CameraFrames {
  if (typeof MediaStreamTrackProcessor === 'undefined') return throughElement(track);
  const processor = new MediaStreamTrackProcessor({ track, maxBufferSize: MAX_UNREAD_FRAMES });
  // Older browsers count only what the camera delivers, and some of that may still be waiting to be read.
  const unread = (read: number) => Math.max((track.stats?.deliveredFrames ?? 0) - read - MAX_UNREAD_FRAMES, 0);
  return { reader: processor.readable.getReader(), discarded: (read) => processor.discardedFrames ?? unread(read) };
}
