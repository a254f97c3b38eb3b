// Frames through the converter and into an encoder.
import { EMPTY_TALLY, addTallies, type Tally } from '../../conversion/tally.js';
import { loaded } from '../../errors.js';
import type { Converted } from '../../gpu/converter.js';
import { releasePicture } from '../../media/clip.js';
import type { LocalClip } from '../../media/local-clip.js';
import { Overlap } from '../../workers/overlap.js';
import type { Decoding, ExactFrame } from '../decoding/exact-frames.js';
import type { Timing, VideoWriter } from '../encoders/encoder.js';
import { createY4mWriter } from '../encoders/y4m.js';
import type { OutputHost } from '../host.js';
import { placeFrame, type OutputClock } from '../plan/clock.js';
import { hdr10Of } from '../plan/hdr10.js';
import type { VideoPlan } from '../plan/video.js';
import { JobReport, type Note } from '../report.js';

export async function openVideoWriter(
  plan: VideoPlan,
  clip: Pick<LocalClip, 'info' | 'audioTracks'>,
  host: OutputHost,
  note: Note,
): Promise<VideoWriter> {
  const { container, conversion, clock } = plan;
  if (container === 'y4m')
    return {
      conversion,
      ...createY4mWriter({ ...clip.info, frameRate: clock.frameRate }, conversion.target, host.write),
    };
  return (await loaded(import('./muxed-video.js'))).openMuxedVideo({ ...plan, container }, clip, host, note);
}

export async function writeVideo(
  { total, frames }: Decoding,
  convert: (frame: ExactFrame) => Promise<Converted>,
  writer: VideoWriter,
  clock: OutputClock,
  report: Pick<JobReport, 'progress' | 'timed'>,
): Promise<{ frames: number; tally: Tally; isSteady: boolean }> {
  let tally = EMPTY_TALLY;
  let [given, written, { isSteady }] = [0, 0, clock];
  const inFlight = new Overlap<Converted & { timing: Timing }>(2, async (result) => {
    tally = addTallies(tally, result.tally);
    await report.timed('encode', () => writer.encode(result.picture, result.timing));
    report.progress('converting', ++written, total);
  });
  report.progress('converting', 0, total);
  for await (const frame of frames) {
    const timing = placeFrame(clock, frame);
    isSteady &&=
      Math.abs(timing.time - clock.outputStart - (given++ * clock.frameRate[1]) / clock.frameRate[0]) <= clock.slack;
    const converted = report.timed('convert', () => convert(frame));
    await inFlight.add(
      converted.then((result) => {
        releasePicture(frame.picture);
        return { ...result, timing };
      }),
    );
  }
  await inFlight.drain();
  await report.timed('encode', () => writer.flush(hdr10Of(writer.conversion, tally)));
  return { frames: written, tally, isSteady };
}
