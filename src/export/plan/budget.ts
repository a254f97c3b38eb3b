// How many bits the video may have: under --max-size, or in a preset that follows the source's size.
import type { Options } from '../../conversion/options.js';
import { PRESETS } from '../../conversion/presets.js';
import { InputError, UsageError } from '../../errors.js';
import { uprightSize } from '../../picture/orientation.js';
import type { Size } from '../../picture/picture.js';
import { formatBitrate, formatBytes, formatSize } from '../../wording.js';
import type { AverageCap } from '../job.js';
import { USUAL_SAMPLE_RATE, encodedBitrate } from './audio-rates.js';
import { secondsOf } from './clock.js';
import { planContents, type Contents, type KeptAudio } from './contents.js';
import type { Findings, PlanContext, VideoOutput } from './dispositions.js';
import { hasQuality } from './formats.js';
import { perSecond } from './frame-rate.js';
import { weighedPixels } from './rates.js';

export interface Budget extends AverageCap {
  /** A file larger than this is encoded again. Null if the cap is only a guide. */
  readonly maxBytes: number | null;
  /** It is `--max-size` that sets the cap. */
  readonly isRequested: boolean;
  readonly description: string;
}

/** Encoders aim at this share of a limit, since they can miss by a little. */
export const AIM = 0.95;
const MAX_SOURCE_SHARE = 1.1;
/** Fewer bits per pixel visibly harm a source that was compressed harder than that. Phones record 0.09 or more. */
const FLOOR_BITS = 0.06;
/** The first key frame costs this many frames more, which matters in a very short clip. */
const KEY_FRAMES_WORTH = 4;
/** About what an encoder needs at its lowest quality. */
const LEAST = { bitsPerPixel: 0.003, bytesPerFrame: 100 };
/** Under a size limit, audio that would take more than this share is encoded at the next of these rates per channel. */
const MAX_AUDIO_SHARE = 0.25;
const AUDIO_STEPS = [48000, 32000];
const PCM_BITS = 24;
/** Headers and indexes. MPEG-TS pads each frame to whole packets, and repeats its tables. */
const OVERHEAD = {
  file: { bytes: 3000, perFrame: 24, perTrackSecond: 400, share: 0 },
  ts: { bytes: 1000, perFrame: 250, perTrackSecond: 2000, share: 0.03 },
};
/** The shorter sides of the usual picture sizes. */
const SHORT_SIDES = [2160, 1440, 1080, 720, 540, 360, 270, 180, 144];

export const pixelsIn = ({ width, height }: Size) => width * height;

function audioBitrate({ info, target, speakers, bitsPerChannel }: KeptAudio, { audioBitrates }: Findings): number {
  const sampleRate = info.sampleRate || USUAL_SAMPLE_RATE;
  const channels = speakers?.to.length ?? (info.channels || 2);
  if (target === 'pcm') return PCM_BITS * channels * sampleRate;
  if (target && speakers) return encodedBitrate(speakers.to, sampleRate, bitsPerChannel);
  return audioBitrates?.[info.number] ?? channels * encodedBitrate(['C'], sampleRate);
}

const audioBytes = (context: PlanContext, { audio }: Contents) =>
  (audio.reduce((sum, track) => sum + audioBitrate(track, context.findings), 0) * secondsOf(context.clock)) / 8;

/** Everything in a file of this size that is not video. */
function otherBytes(context: PlanContext, contents: Contents, fileBytes: number): number {
  const { bytes, perFrame, perTrackSecond, share } = OVERHEAD[context.container === 'ts' ? 'ts' : 'file'];
  const tracks = perTrackSecond * contents.audio.length * secondsOf(context.clock);
  const attached = contents.attachments.reduce((sum, track) => sum + (track.bytes ?? 0), 0);
  return (
    audioBytes(context, contents) + attached + bytes + perFrame * context.total!.frames + tracks + share * fileBytes
  );
}

export function contentsWithinSize(context: PlanContext): Contents {
  const { maxSize = Infinity } = context.options;
  let contents = planContents(context);
  for (const maxAudioBitrate of AUDIO_STEPS)
    if (context.total && audioBytes(context, contents) > MAX_AUDIO_SHARE * maxSize)
      contents = planContents({ ...context, maxAudioBitrate });
  return contents;
}

/** The picture's own size, and then the usual smaller ones, unless `--fit none` rules them out. */
export function smallerSizes(size: Size, { fit }: Options): Size[] {
  if (fit === 'none') return [size];
  const short = Math.min(size.width, size.height);
  const scaled = (side: number) => ({
    width: 2 * Math.ceil((size.width * side) / short / 2),
    height: 2 * Math.ceil((size.height * side) / short / 2),
  });
  return [size, ...SHORT_SIDES.filter((side) => side < 0.9 * short).map(scaled)];
}

export const formatOutputSize = ({ framing, conversion }: VideoOutput): string =>
  formatSize(uprightSize(framing.size, conversion));

function requestedBudget(context: PlanContext, contents: Contents, maxBytes: number): Budget {
  const { framing, clock, total, options, container } = context;
  if (!total || container === 'm3u8') {
    const message = total
      ? '--max-size applies to one file, and a playlist has many. Use --bitrate.'
      : 'A size limit needs the length of the input, which a pipe or live stream does not have. Set a bit rate instead.';
    throw new UsageError(total ? 'conflicting-options' : 'needs-seekable-input', message);
  }
  const seconds = secondsOf(clock);
  const other = otherBytes(context, contents, maxBytes);
  const smallest = smallerSizes(framing.size, options).at(-1)!;
  const frameBytes = Math.max(LEAST.bytesPerFrame, (LEAST.bitsPerPixel * pixelsIn(smallest)) / 8);
  const needed = (other + frameBytes * (total.frames + KEY_FRAMES_WORTH)) / AIM;
  if (needed > maxBytes) {
    const audio = audioBytes(context, contents);
    const using = (flag: string) => (context.audience === 'cli' ? ` with ${flag}` : '');
    const ways = [
      'Raise the limit',
      audio > 0 && `leave out the audio (${formatBytes(audio, 2)})${using('--audio none')}`,
      options.fit === 'none' && 'allow a smaller picture',
      audio < maxBytes && perSecond(clock.frameRate) > 1 && `lower the frame rate${using('--fps')}`,
    ];
    const message = `This video cannot fit in ${formatBytes(maxBytes)}. It needs at least ${formatBytes(1.005 * needed)}. ${ways.filter(Boolean).join(', ')}, or export a shorter part${using('--end')}.`;
    throw new InputError('size-unreachable', message);
  }
  const bitsPerSecond = (8 * (AIM * maxBytes - other)) / seconds;
  const description = `Under ${formatBytes(maxBytes)}, which leaves ${formatBitrate(bitsPerSecond)} for the video.`;
  return { bitsPerSecond, seconds, maxBytes, isRequested: true, description };
}

function sourceBudget(context: PlanContext, contents: Contents): Budget | null {
  const { info, options, codec, framing, clock, total } = context;
  const isWanted = options.preset && PRESETS[options.preset].followsSourceSize && !options.quality && !options.bitrate;
  if (!isWanted || !hasQuality(codec) || !info.bytes || !info.duration || !total) return null;
  const seconds = secondsOf(clock);
  const fileBytes = MAX_SOURCE_SHARE * info.bytes * Math.min(seconds / info.duration, 1);
  const other = otherBytes(context, contents, fileBytes);
  // Frames that are further apart differ more, so half of them need more than half of the bits.
  const rateShare = Math.sqrt(
    Math.min(perSecond(clock.frameRate) / perSecond(clock.resampledFrom ?? clock.frameRate), 1),
  );
  // A picture that is scaled down to meet --max-size must still get all of that.
  const pixelShare = options.maxSize ? 1 : pixelsIn(framing.size) / pixelsIn(info);
  const bytes = (AIM * fileBytes - other) * rateShare * pixelShare;
  const floor = (FLOOR_BITS * weighedPixels(framing.size) * (total.frames + KEY_FRAMES_WORTH)) / 8;
  const bitsPerSecond = (8 * Math.max(bytes, floor)) / seconds;
  const maxBytes = bytes > floor ? (bytes + other) / AIM : null;
  const description = maxBytes
    ? `At most ${formatBytes(maxBytes, 2)}, in proportion to the source's size.`
    : `Up to about ${formatBytes(floor + other, 2)}, since keeping in proportion to the source's size could visibly harm the picture.`;
  return { bitsPerSecond, seconds, maxBytes, isRequested: false, description };
}

/** Null if the quality or the bit rate alone decides the size. */
export function planBudget(context: PlanContext, contents: Contents): Budget | null {
  const { maxSize } = context.options;
  const own = sourceBudget(context, contents);
  if (!maxSize) return own;
  const requested = requestedBudget(context, contents, maxSize);
  if (!own || requested.bitsPerSecond <= own.bitsPerSecond) return requested;
  return {
    ...own,
    maxBytes: own.maxBytes ?? maxSize,
    description: `Under ${formatBytes(maxSize)}. ${own.description}`,
  };
}
