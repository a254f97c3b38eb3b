import { releasePicture } from '../media/clip.js';
import type { Analysis } from './job.js';
import { Overlap } from './overlap.js';
import type { Run } from './run.js';

/** The light in the source's pixels. HLG's is that on a display of the chosen peak. */
export async function analyze(run: Run): Promise<Analysis> {
  const frames: Analysis['frames'][number][] = [];
  const total = run.inRange?.length ?? null;
  const inFlight = new Overlap<Analysis['frames'][number]>(2, (light) =>
    run.progress('measuring', frames.push(light), total),
  );
  run.progress('measuring', 0, total);
  for await (const frame of run.frames()) {
    const measured = run.converter.measure(frame.picture, {
      conversion: run.conversionAt(frame, run.options, 'video'),
    });
    await inFlight.add(
      measured.then((light) => {
        releasePicture(frame.picture);
        return { time: frame.time, ...light };
      }),
    );
  }
  await inFlight.drain();
  const highest = (key: 'max' | 'average' | 'robustPeak') =>
    frames.reduce((most, frame) => Math.max(most, frame[key]), 0);
  return { maxCll: highest('max'), maxFall: highest('average'), robustPeak: highest('robustPeak'), frames };
}
