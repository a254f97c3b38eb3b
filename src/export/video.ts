// A whole clip or a range, converted and written as video.
import { describeTally } from '../conversion/advice.js';
import { resolveConversion, type Conversion } from '../conversion/conversion.js';
import { EMPTY_TALLY, addTallies } from '../conversion/tally.js';
import { loaded } from '../errors.js';
import type { Converted } from '../gpu/converter.js';
import { releasePicture, type Frame, type Ratio } from '../media/clip.js';
import { nominalRate, steadyRate } from '../media/ratio.js';
import { formatTime, label } from '../wording.js';
import type { Encoder, Timing } from './encoders/encoder.js';
import { createY4mWriter } from './encoders/y4m.js';
import { chooseCodec, losses, optionsFor, type VideoCodec } from './formats.js';
import { hdr10Of } from './hdr10.js';
import type { Outcome, VideoContainer, VideoTask } from './job.js';
import { Overlap } from './overlap.js';
import type { Run } from './run.js';

export interface VideoPlan {
  readonly codec: VideoCodec;
  readonly container: VideoContainer;
  readonly conversion: Conversion;
  readonly frameRate: Ratio;
  readonly isSteady: boolean;
  /** The first frame's time on the clip's clock, and in the output. */
  readonly firstTime: number;
  readonly outputStart: number;
}

/** A file that starts a moment late, to keep with its audio, stays so. A broadcast's clock is dropped. */
const MOST_KEPT_DELAY = 1;
const LIKELY_PIPE_FRAMES = 200;

function planTiming({ clip: { info }, timeline, inRange, start }: Run) {
  if (!timeline || !inRange) {
    const step = info.frameRate[1] / info.frameRate[0];
    return {
      frameRate: info.frameRate,
      isSteady: true,
      firstTime: Math.ceil(start / step - 0.01) * step,
      outputStart: 0,
    };
  }
  const times = timeline.times.subarray(inRange[0], inRange.at(-1)! + 1);
  const steady = times.length > 1 ? steadyRate(times, info.timescale) : info.frameRate;
  const keepsDelay =
    inRange[0] === 0 && info.origin > 0 && info.origin < MOST_KEPT_DELAY && info.container !== 'mpegts';
  return {
    frameRate: steady ?? nominalRate(times, info.timescale, 0),
    isSteady: steady !== null,
    firstTime: times[0],
    outputStart: keepsDelay ? info.origin : 0,
  };
}

function noteUnmarkedSiting(run: Run, { codec, container, conversion: { target } }: VideoPlan): void {
  const isUsual =
    target.chroma === '444' || target.siting === 'left' || (target.siting === 'topleft' && target.chroma === '422');
  const isMarked = ['mkv', 'webm'].includes(container) || codec === 'hevc' || (codec === 'y4m' && target.depth === 8);
  if (isUsual || isMarked) return;
  run.note(
    `Chroma keeps its ${label(target.siting)} siting, which most programs will not learn from this format. Matroska marks it.`,
  );
}

/** Follows tags and sizes that change in mid-stream. The output stays as it began. */
function conversionFollower(run: Run, first: Conversion): (frame: Frame) => Conversion {
  const { info } = run.clip;
  let before = { source: JSON.stringify(first.source), size: `${info.width}×${info.height}` };
  return (frame) => {
    const conversion = run.conversionAt(frame, run.options, 'video');
    const { transfer, primaries, matrix, range } = conversion.source;
    const now = { source: JSON.stringify(conversion.source), size: `${frame.picture.width}×${frame.picture.height}` };
    const when = `At ${formatTime(frame.time)} the`;
    if (now.source !== before.source) {
      run.note(
        `${when} tags change to ${label(transfer)}, ${label(primaries)} primaries, ${label(matrix)} matrix, ${range} range. The conversion follows them.`,
      );
    }
    if (now.size !== before.size)
      run.note(
        `${when} picture becomes ${now.size}. The output stays ${info.width}×${info.height}, and it is scaled to fit.`,
      );
    before = now;
    return { ...conversion, target: first.target };
  };
}

export async function exportVideo(run: Run, { container }: VideoTask): Promise<Omit<Outcome, 'waits'>> {
  const { clip, job, host } = run;
  const { info } = clip;
  const codec = chooseCodec(container, run.options);
  run.checkRange();
  const wanted = resolveConversion(info, optionsFor(codec, run.options, info.chroma));
  let plan: VideoPlan = { codec, container, conversion: wanted, ...planTiming(run) };
  run.note(...losses(info, codec, wanted.rotation));

  let encoder: Encoder;
  if (container === 'y4m') {
    if (!plan.isSteady)
      run.note(
        `Y4M holds no timestamps, so the uneven frames are spaced evenly, at ${(plan.frameRate[0] / plan.frameRate[1]).toFixed(3)} a second.`,
      );
    encoder = createY4mWriter({ ...info, frameRate: plan.frameRate }, wanted.target, host);
  } else {
    ({ encoder, plan } = await (await loaded(import('./muxed-video.js'))).startMuxedVideo(run, plan, container));
  }
  noteUnmarkedSiting(run, plan);

  const total = run.inRange?.length ?? null;
  run.converter.expect((total ?? LIKELY_PIPE_FRAMES) * info.width * info.height);
  let tally = EMPTY_TALLY;
  let frames = 0;
  const inFlight = new Overlap<Converted & { timing: Timing }>(2, async (result) => {
    tally = addTallies(tally, result.tally);
    await run.timed('encode', () => encoder.encode(result.picture, result.timing));
    run.progress('converting', ++frames, total);
  });
  const conversionAt = conversionFollower(run, plan.conversion);
  run.progress('converting', 0, total);
  for await (const frame of run.frames()) {
    const timing = { time: Math.max(frame.time - plan.firstTime, 0) + plan.outputStart, duration: frame.duration };
    const converted = run.timed('convert', () =>
      run.converter.convert(frame.picture, { conversion: conversionAt(frame), route: job.route }, info),
    );
    await inFlight.add(
      converted.then((result) => {
        releasePicture(frame.picture);
        return { ...result, timing };
      }),
    );
  }
  await inFlight.drain();
  await run.timed('encode', () => encoder.flush(hdr10Of(plan.conversion, tally)));
  run.note(...describeTally(tally, plan.conversion, job.voice, job.route !== null));
  return { frames, tally };
}
