import { EMPTY_TALLY, addTallies, type Tally } from '../../conversion/tally.js';
import { loaded, warning } from '../../errors.js';
import type { Converted } from '../../gpu/converter.js';
import { releasePicture, type Frame } from '../../media/clip/clip.js';
import type { LocalClip } from '../../media/clip/local-clip.js';
import { plural } from '../../wording.js';
import { OrderedTasks } from '../../workers/ordered-tasks.js';
import type { Decoding, ExactFrame } from '../decoding/exact-frames.js';
import { withIncreasingTimes } from '../decoding/in-order.js';
import { createY4mWriter } from '../encoders/y4m.js';
import type { OutputEnvironment } from '../environment.js';
import type { Job, VideoContainer } from '../job.js';
import { placeFrame, type Timing } from '../plan/clock.js';
import { allows } from '../plan/encoder-choice.js';
import type { Findings } from '../plan/dispositions.js';
import { isSystemCodec } from '../plan/formats.js';
import { hdr10Of } from '../plan/hdr10.js';
import { warningsOf } from '../plan/describe.js';
import { framingFor, planVideo, type VideoPlan, type VideoRequest } from '../plan/video.js';
import { JobReport, type Warn } from '../report.js';
import { watchSideData } from './late-side-data.js';
import { positionLogsIn } from './position-logs.js';
import type { FrameWriter } from './writer.js';

/** Probes only the codecs that this job may use, so that the others are not loaded. */
export async function findingsFor(
  container: VideoContainer,
  clip: LocalClip,
  { options, capabilities }: Pick<Job, 'options' | 'capabilities'>,
): Promise<Findings> {
  const { audioTracks, info } = clip;
  const { codec } = options;
  const mayUseBrowser =
    isSystemCodec(codec) && allows(options, 'browser') && !capabilities.systemCodecs.includes(codec);
  const { size } = framingFor(info, options).framing;
  const browserCodecs = mayUseBrowser
    ? await (await loaded(import('../encoders/ramp-test.js'))).workingEncoders([codec], size)
    : [];
  const found = { browserCodecs, positionLogs: capabilities.hasRemuxer ? await positionLogsIn(clip, options) : [] };
  if (container === 'y4m' || audioTracks.length === 0) return { decodable: [], encodesOpus: false, ...found };
  return { ...(await (await loaded(import('../audio/codecs.js'))).tryAudioCodecs(audioTracks)), ...found };
}

export async function openVideoWriter(
  request: VideoRequest,
  clip: LocalClip,
  env: OutputEnvironment,
  warn: Warn,
): Promise<{ plan: VideoPlan; writer: FrameWriter }> {
  const { container } = request;
  if (container !== 'y4m')
    return (await loaded(import('./muxed-video.js'))).openMuxedVideo({ ...request, container }, clip, env, warn);
  const plan = planVideo(request);
  const { conversion, framing, clock } = plan;
  warn(...warningsOf(plan));
  const timing = { ...clip.info, ...framing.size, frameRate: clock.frameRate };
  return { plan, writer: createY4mWriter(timing, conversion.target, env.write) };
}

export async function writeVideo(
  { total, frames }: Decoding,
  convert: (frame: ExactFrame) => Promise<Converted>,
  writer: FrameWriter,
  { conversion, clock, display, sideData }: VideoPlan,
  report: Pick<JobReport, 'progress' | 'timed' | 'warn'>,
): Promise<{ frames: number; tally: Tally; isSteady: boolean }> {
  let tally = EMPTY_TALLY;
  let submitted = 0;
  let written = 0;
  let { isSteady } = clock;
  const watch = watchSideData(sideData, report.warn);
  const inFlight = new OrderedTasks<Converted & Pick<Frame, 'sideData'> & { timing: Timing }>(2, async (result) => {
    tally = addTallies(tally, result.tally);
    await report.timed('encode', () => writer.encode(result.picture, result.timing, result.sideData));
    report.progress('converting', ++written, total);
  });
  report.progress('converting', 0, total);
  for await (const frame of withIncreasingTimes(frames, report.warn)) {
    watch(frame);
    const timing = placeFrame(clock, frame);
    const steadyTime = (submitted++ * clock.frameRate[1]) / clock.frameRate[0];
    isSteady &&= Math.abs(timing.time - clock.outputStart - steadyTime) <= clock.slack;
    const converted = report.timed('convert', () => convert(frame));
    await inFlight.add(
      converted.then((result) => {
        releasePicture(frame.picture);
        return { ...result, timing, sideData: frame.sideData };
      }),
    );
  }
  await inFlight.drain();
  await report.timed('encode', () => writer.flush({ hdr10: hdr10Of(conversion, tally, display), isSteady }));
  const kept = writer.countFrames?.() ?? written;
  if (kept < written) {
    const message = `The encoder dropped ${written - kept} of ${plural(written, 'frame')}. Choose another encoder or format, or a higher quality.`;
    report.warn(warning('frames-missing', message));
  }
  return { frames: kept, tally, isSteady };
}
