// A video job, from its plan to the finished file.
import { describeTally, type AdviceContext } from '../../conversion/advice.js';
import { loaded, warning } from '../../errors.js';
import type { LutRoute } from '../../lut/lut.js';
import { fieldOf } from '../../media/clip/clip.js';
import type { LocalClip } from '../../media/clip/local-clip.js';
import type { ClipSource } from '../../media/io/source.js';
import { formatBytes } from '../../wording.js';
import { followChanges } from '../converting/follow-changes.js';
import type { JobConverter } from '../converting/job-converter.js';
import type { Decoding } from '../decoding/exact-frames.js';
import type { Environment, OutputEnvironment } from '../environment.js';
import type { Outcome, VideoTask } from '../job.js';
import { formatOutputSize, type Budget } from '../plan/budget.js';
import { planRows } from '../plan/describe.js';
import { lostSiting, lostTimes } from '../plan/losses.js';
import { planVideo, type VideoPlan, type VideoRequest } from '../plan/video.js';
import type { JobReport } from '../report.js';
import { writeWithinBudget } from './attempts.js';
import { prepareVideo, writeVideo, type ConvertFrame } from './video.js';

const LIKELY_PIPE_FRAMES = 200;

interface VideoJob {
  readonly request: VideoRequest & VideoTask & { readonly isDryRun?: boolean };
  readonly clip: LocalClip;
  readonly source: ClipSource;
  readonly route: LutRoute | null;
  /** Each call decodes the range anew. */
  readonly decode: () => Decoding;
  readonly converter: JobConverter;
  readonly env: Environment;
  readonly report: JobReport;
  readonly advice: AdviceContext;
}

function converterFor({ request: { info }, route, converter, report }: VideoJob, plan: VideoPlan): ConvertFrame {
  const { conversion, framing, options } = plan;
  const conversionAt = followChanges(info, options, conversion, framing.size, report.warn);
  return (frame, isSecondField) => {
    const field = options.deinterlace === 'on' ? fieldOf(info, frame, isSecondField) : undefined;
    return converter.convert(frame.picture, { conversion: conversionAt(frame), route, framing, field }, info);
  };
}

const trialOf = (job: VideoJob) => ({
  ...job,
  plan: planVideo(job.request),
  converterFor: (plan: VideoPlan) => converterFor(job, plan),
});

async function findSizing(job: VideoJob): Promise<NonNullable<VideoTask['sizing']>> {
  const trial = trialOf(job);
  if (!trial.plan.budget?.isRequested) return {};
  let done = 0;
  const counting = (plan: VideoPlan): ConvertFrame => {
    const convert = trial.converterFor(plan);
    return (...given) => {
      job.report.progress('measuring', ++done, null);
      return convert(...given);
    };
  };
  const size = await (await loaded(import('./picture-size.js'))).sizeForBudget({ ...trial, converterFor: counting });
  return size === trial.plan.framing.size ? {} : { fit: `${size.width}x${size.height}` };
}

async function withPictureSized(job: VideoJob): Promise<VideoJob> {
  const { request, report } = job;
  if (!request.options.maxSize) return job;
  const { fit } = request.sizing ?? (await findSizing(job));
  if (!fit) return job;
  const sized = { ...request, options: { ...request.options, fit } };
  const [from, to] = [request, sized].map(planVideo).map(formatOutputSize);
  const keeping = request.audience === 'cli' ? 'use --fit none' : 'type "none" for "Fit within", under Advanced';
  const message = `To stay under ${formatBytes(request.options.maxSize)}, the picture is scaled from ${from} to ${to}, which looks better than the larger picture with so few bits. To keep the full size, ${keeping}.`;
  report.warn(warning('scaled-to-fit', message));
  return { ...job, request: sized };
}

/** Passes the writes on, and keeps the size of the main output. */
function measuring(env: OutputEnvironment): OutputEnvironment & { readonly output: { bytes: number } } {
  const output = { bytes: 0 };
  return {
    ...env,
    output,
    write(file, position, parts) {
      const end = parts.reduce((sum, { length }) => sum + length, position);
      if (file === null) output.bytes = Math.max(output.bytes, end);
      return env.write(file, position, parts);
    },
    makeRoom(gap) {
      output.bytes += gap.bytes;
      return env.makeRoom(gap);
    },
  };
}

export async function exportVideo(given: VideoJob): Promise<Omit<Outcome, 'waits' | 'losses'>> {
  const job = await withPictureSized(given);
  const { request, clip, converter, env, report } = job;
  const { warn } = report;
  if (request.isDryRun) {
    const plan = planVideo(request);
    return { frames: 0, plan: planRows(plan, request.info), options: plan.options };
  }
  if (request.isTrial) {
    const { estimateBytes } = await loaded(import('./trial.js'));
    return { frames: 0, likelyBytes: await estimateBytes(trialOf(job)) };
  }
  const { plan, open } = await prepareVideo(request, clip, env, warn);
  warn(...lostSiting(plan));
  const { width, height } = plan.framing.size;
  converter.expect((plan.total?.frames ?? LIKELY_PIPE_FRAMES) * width * height);
  const write = async (budget: Budget | null) => {
    const measured = measuring(env);
    const writer = await open({ ...plan, budget }, measured);
    const written = await writeVideo(job.decode(), converterFor(job, plan), writer, plan, report);
    return { ...written, videoBytes: 0, peakBitrate: 0, ...writer.sizes?.(), fileBytes: measured.output.bytes };
  };
  const { frames, tally, isSteady, fileBytes } = await writeWithinBudget({
    budget: plan.budget,
    maxSize: plan.options.maxSize,
    isScaled: job !== given,
    write,
    startOver: request.capabilities.canStartOver ? env.startOver : undefined,
    warn,
  });
  warn(...lostTimes(plan.container, { ...plan.clock, isSteady }));
  warn(...describeTally(tally, plan.conversion, job.advice));
  return { frames, bytes: fileBytes || undefined, options: plan.options };
}
