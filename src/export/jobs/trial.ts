// Estimates an export's size by encoding a few short samples. Nothing is written.
import { GOP_SECONDS } from '../../codecs/gop.js';
import type { LocalClip } from '../../media/clip/local-clip.js';
import type { ClipSource } from '../../media/io/source.js';
import { decodeExportRange } from '../decoding/exact-frames.js';
import { findExportRange, keyTimesNear } from '../decoding/listing.js';
import type { Environment } from '../environment.js';
import { secondsOf } from '../plan/clock.js';
import type { ExportRange } from '../plan/export-range.js';
import { isProres } from '../plan/formats.js';
import { typicalFrameBytes } from '../plan/rates.js';
import { rateTargetOf, type VideoPlan, type VideoRequest } from '../plan/video.js';
import { JobReport } from '../report.js';
import { carryAudio } from '../audio/carry.js';
import { readersOf, verifiedConversion, startEncoder } from './muxed-video.js';
import { writeVideo, type ConvertFrame } from './video.js';

/** A key frame and one full picture group of the built-in HEVC encoder. */
const SAMPLE_RUN_FRAMES = 17;
const MAX_SAMPLES = 3;
/** Three samples of 1080p, or one of 4K. */
const MAX_PIXELS = 110e6;
const AUDIO_SECONDS = 2;

export interface Trial {
  readonly plan: VideoPlan;
  readonly request: VideoRequest;
  readonly clip: LocalClip;
  readonly source: ClipSource;
  readonly converterFor: (plan: VideoPlan) => ConvertFrame;
  readonly env: Environment;
}

const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
const mean = (values: number[]) => sum(values) / Math.max(values.length, 1);

/** Samples from the middle of equal parts of the range, or the whole range if it is short. */
async function sampleRanges({ plan, request: { info, exportRange }, clip }: Trial): Promise<ExportRange[]> {
  const frames = isProres(plan.codec) ? 1 : SAMPLE_RUN_FRAMES;
  const count = Math.min(Math.max(Math.floor(MAX_PIXELS / (frames * info.width * info.height)), 1), MAX_SAMPLES);
  const total = plan.total!.frames;
  if (total <= count * frames) return [exportRange];
  const length = (frames * secondsOf(plan.clock)) / total;
  const starts = Array.from(
    { length: count },
    (_, i) => plan.clock.firstTime + ((i + 0.5) * secondsOf(plan.clock)) / count - length / 2,
  );
  const ranges = [];
  for (const start of await keyTimesNear(clip.list!, starts, exportRange))
    ranges.push(await findExportRange(clip, { start, end: Math.min(start + length, exportRange.end) }));
  return ranges;
}

/** Yields a better estimate after each sample. */
async function* videoBytes(trial: Trial, budget: VideoPlan['budget'] = null): AsyncGenerator<number> {
  const { request, clip, source, converterFor, env } = trial;
  const silent = new JobReport({ progress() {}, warn() {} });
  const conversion = await verifiedConversion(trial.plan, silent.warn);
  const plan = { ...trial.plan, conversion, budget };
  const total = plan.total!.frames;
  if (plan.bitrate || plan.codec === 'y4m')
    return yield total * typicalFrameBytes(plan.codec, plan.conversion.target, rateTargetOf(plan));
  const keySizes: number[] = [];
  const otherSizes: number[] = [];
  for (const range of await sampleRanges(trial)) {
    const sizes: number[] = [];
    const emit = async ({ byteLength }: { byteLength: number }) => void sizes.push(byteLength);
    const encoder = await startEncoder(plan, request, { env, emit, warn: silent.warn });
    await writeVideo(decodeExportRange(clip, source, range, silent), converterFor(plan), encoder, plan, silent);
    if (range === request.exportRange) return yield sum(sizes);
    keySizes.push(sizes[0]);
    otherSizes.push(...sizes.slice(1));
    // Each sample starts with a key frame, but the export has fewer of them.
    const keys = otherSizes.length > 0 ? Math.min(Math.ceil(secondsOf(plan.clock) / GOP_SECONDS), total) : total;
    yield keys * mean(keySizes) + (total - keys) * mean(otherSizes);
  }
}

async function audioBytes({ plan, clip }: Trial): Promise<number> {
  let bytesPerSecond = 0;
  for (const track of plan.audio) {
    let bytes = 0;
    let seconds = 0;
    for await (const { packet } of carryAudio(track, readersOf(clip, track), plan, () => {}).packets) {
      bytes += packet.byteLength;
      if ((seconds += packet.duration) >= AUDIO_SECONDS) break;
    }
    if (seconds > 0) bytesPerSecond += bytes / seconds;
  }
  return bytesPerSecond * secondsOf(plan.clock);
}

export async function estimateVideoBytes(trial: Trial, budget: VideoPlan['budget']): Promise<number> {
  let bytes = 0;
  for await (bytes of videoBytes(trial, budget));
  return bytes;
}

/** Needs a seekable input and no remuxer. Intermediate estimates are reported as progress. */
export async function estimateBytes(trial: Trial): Promise<number> {
  const attached = sum(trial.plan.attachments.map(({ bytes }) => bytes ?? 0));
  const rest = attached + (await audioBytes(trial));
  // A cap cannot be judged on a few frames, so the samples have constant quality, and the cap limits the estimate.
  const { budget } = trial.plan;
  const maxVideo = budget ? (budget.bitsPerSecond * budget.seconds) / 8 : Infinity;
  let bytes = 0;
  let done = 0;
  for await (const video of videoBytes(trial)) {
    bytes = Math.round(Math.min(video, maxVideo) + rest);
    trial.env.progress({ stage: 'converting', done: ++done, total: null, likelyBytes: bytes });
  }
  return bytes;
}
