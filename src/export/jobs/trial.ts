// How large an export will be, from encoding a few short stretches of it. Nothing is written.
import { GOP_SECONDS } from '../../codecs/gop.js';
import type { Converted } from '../../gpu/converter.js';
import type { LocalClip } from '../../media/local-clip.js';
import type { ClipSource } from '../../media/source.js';
import { decodeExcerpt, type ExactFrame } from '../decoding/exact-frames.js';
import { findExcerpt, quickTimesNear } from '../decoding/listing.js';
import type { Host } from '../host.js';
import type { Excerpt } from '../plan/excerpt.js';
import { isProres } from '../plan/formats.js';
import { typicalFrameBytes } from '../plan/rates.js';
import { rateAimOf, type VideoPlan, type VideoRequest } from '../plan/video.js';
import { JobReport } from '../report.js';
import { carryAudio } from '../sound/carry.js';
import { provenConversion, startEncoder } from './muxed-video.js';
import { writeVideo } from './video.js';

/** A key frame, and a whole group of our HEVC encoder's. */
const STRETCH_FRAMES = 17;
const MOST_STRETCHES = 3;
/** Three stretches of 1080p, or one of 4K. */
const MOST_PIXELS = 110e6;
const SOUND_SECONDS = 2;

export interface Trial {
  readonly plan: VideoPlan;
  readonly request: VideoRequest;
  readonly clip: LocalClip;
  readonly source: ClipSource;
  readonly converterFor: (plan: VideoPlan) => (frame: ExactFrame) => Promise<Converted>;
  readonly host: Host;
}

const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
const mean = (values: number[]) => sum(values) / Math.max(values.length, 1);
const secondsOf = ({ clock }: VideoPlan) => clock.outputEnd - clock.outputStart;

/** From the middle of equal parts of the excerpt, or all of a short one. */
async function stretchesOf({ plan, request: { info, excerpt }, clip }: Trial): Promise<Excerpt[]> {
  const frames = isProres(plan.codec) ? 1 : STRETCH_FRAMES;
  const count = Math.min(Math.max(Math.floor(MOST_PIXELS / (frames * info.width * info.height)), 1), MOST_STRETCHES);
  if (excerpt.outline!.total <= count * frames) return [excerpt];
  const length = (frames * secondsOf(plan)) / excerpt.outline!.total;
  const starts = Array.from(
    { length: count },
    (_, i) => plan.clock.firstTime + ((i + 0.5) * secondsOf(plan)) / count - length / 2,
  );
  const stretches = [];
  for (const start of await quickTimesNear(clip.list!, starts, excerpt))
    stretches.push(await findExcerpt(clip, { start, end: Math.min(start + length, excerpt.end) }));
  return stretches;
}

/** Each stretch gives a better estimate. */
async function* pictureBytes(trial: Trial): AsyncGenerator<number> {
  const { request, clip, source, converterFor, host } = trial;
  const silent = new JobReport({ progress() {}, note() {} });
  const plan = { ...trial.plan, conversion: await provenConversion(trial.plan, silent.note) };
  const { total } = request.excerpt.outline!;
  if (plan.bitrate || plan.codec === 'y4m')
    return yield total * typicalFrameBytes(plan.codec, plan.conversion.target, rateAimOf(plan));
  const [firsts, others]: number[][] = [[], []];
  for (const stretch of await stretchesOf(trial)) {
    const sizes: number[] = [];
    const emit = async ({ byteLength }: { byteLength: number }) => void sizes.push(byteLength);
    const encoder = await startEncoder(plan, request, { host, emit, note: silent.note });
    await writeVideo(decodeExcerpt(clip, source, stretch, silent), converterFor(plan), encoder, plan, silent);
    if (stretch === request.excerpt) return yield sum(sizes);
    firsts.push(sizes[0]);
    others.push(...sizes.slice(1));
    // Each stretch starts with a key frame, and the export has fewer of those.
    const keys = others.length > 0 ? Math.min(Math.ceil(secondsOf(plan) / GOP_SECONDS), total) : total;
    yield keys * mean(firsts) + (total - keys) * mean(others);
  }
}

async function soundBytes({ plan, clip }: Trial): Promise<number> {
  let bytesASecond = 0;
  for (const track of plan.audio) {
    const { reader } = clip.audioTracks.find(({ info }) => info.number === track.info.number)!;
    let [bytes, seconds] = [0, 0];
    for await (const { packet } of carryAudio(track, reader!, plan, () => {}).packets) {
      bytes += packet.byteLength;
      if ((seconds += packet.duration) >= SOUND_SECONDS) break;
    }
    if (seconds > 0) bytesASecond += bytes / seconds;
  }
  return bytesASecond * secondsOf(plan);
}

/** For a file, with a host that has no remuxer. It hears of each estimate on the way. */
export async function estimateBytes(trial: Trial): Promise<number> {
  const attached = sum(trial.plan.attachments.map(({ bytes }) => bytes ?? 0));
  const rest = attached + (await soundBytes(trial));
  let [bytes, done] = [0, 0];
  for await (const picture of pictureBytes(trial)) {
    bytes = Math.round(picture + rest);
    trial.host.progress({ stage: 'converting', done: ++done, total: null, likelyBytes: bytes });
  }
  return bytes;
}
