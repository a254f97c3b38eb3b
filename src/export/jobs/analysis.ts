// Measures the source's light levels. HLG is measured on a display with the chosen peak.
import { releasePicture } from '../../media/clip/clip.js';
import { OrderedTasks } from '../../workers/ordered-tasks.js';
import type { Decoding, ExactFrame } from '../decoding/exact-frames.js';
import type { Analysis, FrameLight } from '../job.js';
import { JobReport } from '../report.js';

type TimedLight = Analysis['frames'][number];

export async function analyze(
  { total, frames }: Decoding,
  measure: (frame: ExactFrame) => Promise<FrameLight>,
  report: Pick<JobReport, 'progress'>,
): Promise<Analysis> {
  const lights: TimedLight[] = [];
  const inFlight = new OrderedTasks<TimedLight>(2, (light) => report.progress('measuring', lights.push(light), total));
  report.progress('measuring', 0, total);
  for await (const frame of frames) {
    const measured = measure(frame).then(({ max, average, robustPeak }) => {
      releasePicture(frame.picture);
      return { time: frame.time, max, average, robustPeak };
    });
    await inFlight.add(measured);
  }
  await inFlight.drain();
  const highest = (key: keyof FrameLight) => lights.reduce((max, light) => Math.max(max, light[key]), 0);
  return { maxCll: highest('max'), maxFall: highest('average'), robustPeak: highest('robustPeak'), frames: lights };
}
