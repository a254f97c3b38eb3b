// The picture's part of a clip, whoever decodes it.
import type { ClipInfo } from '../clip.js';
import { supportedConfig } from '../decoders/webcodecs.js';
import type { Viewing } from '../details.js';
import type { HostedPictures } from '../hosted/hosted-pictures.js';
import type { LocalClip } from '../local-clip.js';
import { decodeFrames } from './decode-frames.js';
import { describeVideoTrack, viewingOf } from './describe.js';
import { Timing, type Length } from './timing.js';
import { isDecodedByBrowser, webConfigOf } from './tracked-decoder.js';
import type { VideoTrack } from './video-track.js';

type Described = ReturnType<typeof describeVideoTrack>;

export interface Video extends Pick<LocalClip, 'frames' | 'timeline' | 'canApproximate' | 'list'> {
  readonly picture: Described & Length & Pick<ClipInfo, 'decoder' | 'origin' | 'frameRate' | 'timescale'>;
  readonly viewing: Viewing;
}

export async function canBrowserDecode(track: VideoTrack, approximate: boolean): Promise<boolean> {
  const config = webConfigOf(track.format, { sequence: track.facts.sequence, tags: describeVideoTrack(track).tags });
  return (await supportedConfig(config, approximate)) !== null;
}

/** For a codec whose headers we read. With `pictures`, the host decodes it all the same. */
export async function ownVideo(
  track: VideoTrack,
  measure: (timing: Timing) => Length | Promise<Length>,
  pictures?: HostedPictures,
): Promise<Video> {
  const described = describeVideoTrack(track);
  const timing = await Timing.of(track);
  const { origin, frameRate, step } = timing;
  const { codec } = track.format.bitstream;
  const decoder = pictures ? 'system' : isDecodedByBrowser(codec) ? 'browser' : 'builtin';
  return {
    picture: {
      ...described,
      ...(await measure(timing)),
      decoder,
      origin,
      frameRate,
      timescale: track.reader.stream.timescale,
    },
    viewing: viewingOf(track),
    async *frames({ from, key, until = Infinity, approximate }, signal) {
      const request = { from: timing.onFileClock(from), key, until: until + origin };
      const cursor = pictures?.cursor(request.until);
      try {
        for await (const frame of decodeFrames(track, request, { approximate, signal, step, pictureAt: cursor?.at }))
          yield { ...frame, time: frame.time - origin };
      } finally {
        cursor?.close();
      }
    },
    list: (from) => timing.list(from),
    timeline: () => timing.timeline(),
    canApproximate: async () => codec !== 'prores' && canBrowserDecode(track, true),
  };
}
