// Runs a job: open, measure if requested, plan, then decode, convert and write. A stage gets only what it needs.
import { isHdr } from '../../color/transfers.js';
import { resolveConversion, type Conversion } from '../../conversion/conversion.js';
import { ignoredLightOptions } from '../../conversion/describe-light.js';
import { peakSettingFor } from '../../conversion/option-types.js';
import type { Options } from '../../conversion/options.js';
import { followsScene } from '../../conversion/pipeline.js';
import { DEFAULT_STILL_FORMAT } from '../../conversion/still-formats.js';
import { PRESETS } from '../../conversion/presets.js';
import { UsageError, loaded, warning } from '../../errors.js';
import { lutMismatches } from '../../lut/purpose.js';
import { factsAt, numberFromTime, type ClipInfo } from '../../media/clip/clip.js';
import type { LocalClip } from '../../media/clip/local-clip.js';
import { withNeighbours } from '../../media/clip/neighbours.js';
import { openClip } from '../../media/clip/open-clip.js';
import { formatNits } from '../../wording.js';
import { whenAborted } from '../../workers/when-aborted.js';
import type { JobConverter } from '../converting/job-converter.js';
import { lostInStream } from '../decoding/frame-audit.js';
import { warnOfReusedMetadata } from '../decoding/reused-metadata.js';
import { decodeExportRange, decodeSelection, type ExactFrame } from '../decoding/exact-frames.js';
import { findExportRange } from '../decoding/listing.js';
import { trackScenes } from '../decoding/scenes.js';
import type { DecoderWrapper } from '../decoding/wrapper.js';
import type { Environment } from '../environment.js';
import type { Job, Outcome, Stops } from '../job.js';
import { planFrames } from '../plan/frames.js';
import { droppedMetadata } from '../plan/losses.js';
import { definedIn, wantsSampledPeak, withPreset, withSource } from '../plan/preset.js';
import { isLive, isStreamed } from '../plan/streaming.js';
import { stillRows } from '../plan/describe.js';
import { lightRow } from '../plan/light.js';
import { JobReport } from '../report.js';
import { LOSSES } from '../shortfalls.js';
import { analyze } from './analysis.js';
import { exportVideo } from './export-video.js';
import { describeSampledPeak, sampledPeak } from './sampled-peak.js';
import { findingsFor } from './video.js';

const DECODER_IGNORED = warning(
  'option-ignored',
  '--decoder ffmpeg is ignored. For streams it works only with HEVC, and needs ffmpeg 5.1 or later.',
);
const PEAK_NOT_MEASURED = warning(
  'source-peak-not-measured',
  "A dry run does not measure the source peak, so the real export's mastering metadata may differ.",
);

/** An export first reads through a local transport stream, which takes far less time than converting it. */
async function surveyed(clip: LocalClip, { task, options }: Job, report: JobReport): Promise<LocalClip> {
  const isExport = task.kind === 'video' && task.container !== 'y4m' && !task.isTrial && !task.isDryRun;
  if (!isExport || !clip.surveyed || clip.info.arrival) return clip;
  const { start = 0, end = Infinity } = options;
  const frames = numberFromTime(Math.min(end, clip.info.duration!) - start, clip.info.frameRate);
  const total = { frames, isExact: false };
  return clip.surveyed(start, end, (share) => report.progress('counting', Math.round(share * frames), total));
}

export async function perform(job: Job, env: Environment, converter: JobConverter, stops: Stops): Promise<Outcome> {
  const { task } = job;
  const report = new JobReport(env);
  const opened = await openClip(job.source, { ...job.options, withoutAudio: task.kind !== 'video' }, report);
  const clip = await surveyed(opened, job, report);
  if (isLive(clip.info, task.kind === 'video' && isStreamed(task))) {
    whenAborted(stops.finish, () => clip.live!.finish());
    whenAborted(stops.cut, () => clip.live!.cut?.());
    env.recording?.();
  }
  if (clip.info.arrival && job.options.decoder === 'ffmpeg' && clip.info.decoder !== 'system' && !clip.systemFrames)
    report.warn(DECODER_IGNORED);
  const outcome = await performOn(clip, job, { env, converter, report });
  if (!task.isDryRun) report.warn(...lostInStream(clip, outcome.frames));
  if (!task.isDryRun && task.kind === 'video') report.warn(...(clip.unlisted?.() ?? []));
  // The clip's own warnings may concern a part that this job did not want.
  const isWhole = task.kind === 'video' && !job.options.start && job.options.end === undefined;
  const losses = [...report.reported.values()].filter(
    (one) => one.code in LOSSES && (isWhole || !clip.info.warnings.includes(one)),
  );
  return { ...outcome, losses, waits: report.waits, interruption: clip.live?.status?.().failure };
}

/** Does not depend on the source's transfer, because that may change to HDR partway through. */
function needsScenes({ task, route }: Job, { sdrCurve, highlights, target }: Conversion): boolean {
  if (task.kind === 'analyze' || (task.kind === 'frames' && task.sceneCurve)) return false;
  if (task.kind === 'frames' && task.preview && (task.previewCurve ?? sdrCurve) === 'adaptive') return true;
  return sdrCurve === 'adaptive' && highlights === 'rolloff' && !route && (task.kind === 'compare' || !isHdr(target));
}

function wrapperFor(info: ClipInfo, options: Options, tracksScenes: boolean): DecoderWrapper | undefined {
  const scenes = tracksScenes ? trackScenes(info, options) : undefined;
  if (options.deinterlace !== 'on' || !info.fieldOrder) return scenes;
  return (decoder) => (scenes ? scenes(withNeighbours(info, decoder)) : withNeighbours(info, decoder));
}

async function performOn(
  clip: LocalClip,
  job: Job,
  { env, converter, report }: { env: Environment; converter: JobConverter; report: JobReport },
): Promise<Omit<Outcome, 'waits' | 'losses'>> {
  const { task, source, route, capabilities, audience } = job;
  const { warn } = report;
  const { info } = clip;
  const usesLut = route !== null;
  const isTrial = task.kind === 'video' && task.isTrial;
  const container = task.kind === 'video' ? task.container : undefined;
  const format = container ?? (task.kind === 'frames' ? task.format : DEFAULT_STILL_FORMAT);
  let options = withSource(withPreset(job.options, format), { info, usesLut, container });

  // H.264 is always SDR, and a comparison's target is not known until its second clip is open.
  const to = task.kind === 'compare' ? 'pq' : task.kind === 'video' && options.codec === 'h264' ? 'sdr' : options.to;
  const assumed = resolveConversion(info, { ...options, to });
  // A constant rate for an editor must suit the fastest part, wherever that is.
  const choosesRate = options.preset && PRESETS[options.preset].needsConstantRate && !options.fps;
  const listsAll = Boolean(choosesRate) && container !== undefined && !isTrial && !info.arrival;
  const exportRange = await findExportRange(clip, options, listsAll);
  const advice = { audience, usesLut, sourceMaxCll: job.sourceMaxCll, cannotMeasure: !exportRange.outline };
  await converter.checkFits(info);
  if (capabilities.showsClipWarnings) report.markReported(...info.warnings);
  else warn(...info.warnings, ...assumed.warnings);
  if (route && task.kind !== 'analyze') warn(...lutMismatches(route.lut.purpose, assumed, { ...route, audience }));
  // A preview uses the SDR curve whatever the output is.
  const checked = task.kind === 'frames' && task.preview ? { ...options, sdrCurve: undefined } : options;
  if (audience === 'cli' && task.kind !== 'compare') warn(...ignoredLightOptions(assumed, checked, usesLut));

  const wrapper = wrapperFor(info, options, needsScenes(job, assumed));
  const decodeAll = (wrapped?: DecoderWrapper) =>
    warnOfReusedMetadata(decodeExportRange(clip, source, exportRange, report, wrapped), assumed.source, warn);
  const measure = (frame: ExactFrame) =>
    converter.measure(frame.picture, {
      conversion: resolveConversion(factsAt(info, frame), { ...job.options, highlights: undefined }),
    });
  if (task.kind === 'analyze') {
    const analysis = await analyze(decodeAll(), measure, report);
    return { frames: analysis.frames.length, analysis };
  }
  if (options.sourcePeak === 'measure' && followsScene(assumed) && !route)
    options = definedIn({ ...options, sourcePeak: undefined });
  if (options.sourcePeak === 'measure' && task.isDryRun) warn(PEAK_NOT_MEASURED);
  else if (options.sourcePeak === 'measure') {
    if (!exportRange.outline)
      throw new UsageError(
        'needs-seekable-input',
        '--source-peak measure reads the input twice, which is not possible with a pipe or live stream. Give a number of nits instead.',
      );
    const { robustPeak, maxCll } = await analyze(decodeAll(), measure, report);
    const sourcePeak = peakSettingFor(robustPeak);
    advice.sourceMaxCll = maxCll;
    options = { ...options, sourcePeak };
    warn(warning('source-peak-measured', `The measured source peak is ${formatNits(sourcePeak)} nits.`));
  } else if (wantsSampledPeak(options, assumed) && !route && !isTrial) {
    const sourcePeak = await sampledPeak(clip, exportRange, assumed, measure, report);
    if (sourcePeak) warn(describeSampledPeak(sourcePeak, assumed));
    if (sourcePeak) options = { ...options, sourcePeak };
  }

  if (task.kind === 'compare') {
    const { compareClips } = await loaded(import('./compare.js'));
    const first = { clip, decoding: decodeAll(wrapper) };
    return compareClips(first, job.other!, options, converter, report);
  }
  if (task.kind === 'frames') {
    const { writeFrames } = await loaded(import('./frames.js'));
    const plan = planFrames(task, exportRange);
    warn(...plan.warnings, ...(capabilities.showsClipWarnings ? [] : droppedMetadata(info, assumed)));
    const conversion = resolveConversion(info, options, task.format);
    const light = lightRow({ conversion, options, usesLut, audience });
    if (task.isDryRun) return { frames: 0, plan: [...stillRows(task.format, info, exportRange), light] };
    if (light.code) warn(warning(light.code, light.text));
    const decoding = warnOfReusedMetadata(
      decodeSelection(clip, plan, exportRange, report, wrapper),
      assumed.source,
      warn,
    );
    const setup = { task, info, options, route, advice };
    return { frames: await writeFrames(decoding, setup, converter.convert.bind(converter), env.write, report) };
  }

  const findings = await findingsFor(task.container, clip, { options, capabilities });
  const planInfo = clip.systemFrames ? { ...info, decoder: 'system' as const } : info;
  const request = { ...task, info: planInfo, exportRange, options, usesLut, capabilities, findings, audience };
  const decode = () => decodeAll(wrapper);
  return exportVideo({ request, clip, source, route, decode, converter, env, report, advice });
}
