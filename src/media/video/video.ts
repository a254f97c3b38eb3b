import type { ClipInfo, Frame, FrameRequest, TrackChoice } from '../clip/clip.js';
import type { PacketDecoderLink } from '../decoders/decoder.js';
import { supportedConfig } from '../decoders/webcodecs.js';
import type { Viewing } from '../metadata/details.js';
import type { SystemFrames } from '../system-decoder/system-frames.js';
import type { LocalClip } from '../clip/local-clip.js';
import { decodeFrames } from './decode-frames.js';
import { describeVideoTrack, viewingOf } from './describe.js';
import { Timing, UNMEASURED, type Joinable, type Length } from './timing.js';
import { decoderFor, isPiped, webConfigOf } from './tracked-decoder.js';
import type { VideoTrack } from './video-track.js';

type Described = ReturnType<typeof describeVideoTrack>;

export interface Video extends Pick<LocalClip, 'frames' | 'systemFrames' | 'timeline' | 'canApproximate' | 'list'> {
  readonly picture: Described & Length & Pick<ClipInfo, 'decoder' | 'origin' | 'frameRate' | 'timescale'>;
  readonly viewing: Viewing;
}

/** For a smaller clip, starting ffmpeg costs more than it saves. */
const MIN_PIPED_PIXELS = 20e6;

export async function canBrowserDecode(track: VideoTrack, approximate: boolean): Promise<boolean> {
  const config = webConfigOf(track.format, { sequence: track.facts.sequence, tags: describeVideoTrack(track).tags });
  return (await supportedConfig(config, approximate)) !== null;
}

/** For codecs whose headers nitshift parses. If `pictures` is given, ffmpeg still does the decoding. */
export async function ownVideo(
  track: VideoTrack,
  container: Joinable,
  { packetDecoderUrl: url, decoder: requested, framesOnly }: TrackChoice,
  pictures?: SystemFrames,
): Promise<Video> {
  const described = describeVideoTrack(track);
  const timing = await Timing.of(track);
  const { origin, frameRate, step } = timing;
  const { codec } = track.format.bitstream;
  const decoder = pictures ? 'system' : decoderFor(codec);
  const length = framesOnly ? UNMEASURED : await timing.measure(container);
  async function* frames(
    { from, key, until = Infinity, approximate }: FrameRequest,
    signal?: AbortSignal,
    packetDecoder?: PacketDecoderLink,
  ): AsyncGenerator<Frame> {
    const request = { from: timing.toFileTime(from), key, until: until + origin };
    const cursor = pictures?.cursor(request.until);
    const decoding = { approximate, signal, step, pictureAt: cursor?.at, packetDecoder };
    try {
      for await (const frame of decodeFrames(track, request, decoding)) yield { ...frame, time: frame.time - origin };
    } finally {
      cursor?.close();
    }
  }
  const pixels = (described.width * described.height * (length.duration ?? 0)) / step;
  const isWorthPiping = requested === 'ffmpeg' || pixels >= MIN_PIPED_PIXELS;
  const usesPipe = url && !pictures && isWorthPiping && isPiped(codec, track.facts.sequence);
  return {
    picture: { ...described, ...length, decoder, origin, frameRate, timescale: track.reader.stream.timescale },
    viewing: viewingOf(track),
    frames: (request, signal) => frames(request, signal),
    systemFrames: usesPipe ? (request) => frames(request, undefined, { url, isStrict: true }) : undefined,
    list: (from) => timing.list(from),
    timeline: () => timing.timeline(),
    canApproximate: async () => codec !== 'prores' && canBrowserDecode(track, true),
  };
}
