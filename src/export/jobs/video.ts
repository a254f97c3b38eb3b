import { EMPTY_TALLY, addTallies, type Tally } from '../../conversion/tally.js';
import { loaded, warning } from '../../errors.js';
import type { Converted } from '../../gpu/converter.js';
import type { SideData } from '../../media/bitstream/side-data.js';
import { releaseFrame, type Frame } from '../../media/clip/clip.js';
import type { LocalClip } from '../../media/clip/local-clip.js';
import { copyPicture } from '../../picture/picture.js';
import { plural } from '../../wording.js';
import { OrderedTasks } from '../../workers/ordered-tasks.js';
import type { Decoding, ExactFrame } from '../decoding/exact-frames.js';
import { withIncreasingTimes } from '../decoding/in-order.js';
import { createY4mWriter } from '../encoders/y4m.js';
import type { OutputEnvironment } from '../environment.js';
import type { Job, VideoContainer } from '../job.js';
import { allows } from '../plan/encoder-choice.js';
import type { Findings } from '../plan/dispositions.js';
import { isSystemCodec } from '../plan/formats.js';
import { perSecond, rateMadeConstant } from '../plan/frame-rate.js';
import { hdr10Of } from '../plan/hdr10.js';
import { warningsOf } from '../plan/describe.js';
import { framingFor, planVideo, type VideoPlan, type VideoRequest } from '../plan/video.js';
import { JobReport, type Warn } from '../report.js';
import { watchSideData } from './late-side-data.js';
import { outputFrames, type OutputPicture } from './output-frames.js';
import { positionLogsIn } from './position-logs.js';
import type { FrameWriter, PreparedVideo } from './writer.js';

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

export async function prepareVideo(
  request: VideoRequest,
  clip: LocalClip,
  env: OutputEnvironment,
  warn: Warn,
): Promise<PreparedVideo> {
  const { container } = request;
  if (container !== 'y4m')
    return (await loaded(import('./muxed-video.js'))).prepareMuxedVideo({ ...request, container }, clip, env, warn);
  const plan = planVideo(request);
  const { conversion, framing, clock, fieldOrder } = plan;
  warn(...warningsOf(plan));
  const timing = { ...clip.info, ...framing.size, frameRate: clock.frameRate, fieldOrder };
  return { plan, open: async (_, { write }) => createY4mWriter(timing, conversion.target, write) };
}

export type ConvertFrame = (frame: ExactFrame, isSecondField: boolean) => Promise<Converted>;

export async function writeVideo(
  { frames }: Decoding,
  convert: ConvertFrame,
  writer: FrameWriter,
  { conversion, clock, total, display, sideData, options }: VideoPlan,
  report: Pick<JobReport, 'progress' | 'timed' | 'warn'>,
): Promise<{ frames: number; tally: Tally; isSteady: boolean }> {
  let tally = EMPTY_TALLY;
  let submitted = 0;
  let written = 0;
  let { isSteady } = clock;
  /** Captions are spread over many frames, so those of a dropped frame go with the next one. */
  const unsent: SideData[] = [];
  const watch = watchSideData(sideData, report.warn);
  const inFlight = new OrderedTasks<Converted & OutputPicture & Pick<Frame, 'sideData'>>(2, async (result) => {
    const { time, duration, count } = result;
    tally = addTallies(tally, result.tally);
    for (let i = 0; i < count; i++) {
      const picture = i < count - 1 ? copyPicture(result.picture) : result.picture;
      const timing = { time: time + i * duration, duration };
      await report.timed('encode', () => writer.encode(picture, timing, i === 0 ? result.sideData : undefined));
      report.progress('converting', ++written, total);
    }
  });
  // A preset keeps a rate that the first frames have, and so could not say beforehand that frames change.
  const isUnannounced = !options.fps && String(clock.resampledFrom) === String(clock.frameRate);
  report.progress('converting', 0, total);
  for await (const { frame, pictures } of outputFrames(withIncreasingTimes(frames, report.warn), clock)) {
    watch(frame);
    unsent.push(...(frame.sideData ?? []));
    if (isUnannounced && pictures.some(({ count }) => count !== 1)) report.warn(rateMadeConstant(clock));
    const conversions: Promise<unknown>[] = [];
    for (const picture of pictures.filter(({ count }) => count > 0)) {
      isSteady &&= Math.abs(picture.time - clock.outputStart - submitted / perSecond(clock.frameRate)) <= clock.slack;
      submitted += picture.count;
      const own = { ...picture, sideData: unsent.splice(0) };
      const converted = report.timed('convert', () => convert(frame, picture.isSecondField));
      conversions.push(converted);
      await inFlight.add(converted.then((result) => ({ ...result, ...own })));
    }
    void Promise.allSettled(conversions).then(() => releaseFrame(frame));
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
