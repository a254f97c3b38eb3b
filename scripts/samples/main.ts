// Draws the built-in samples into public/samples. They are HEVC, which we decode exactly in every browser.
import { lightToSignal } from '../../src/color/light.js';
import { applyRolloff, rolloffBetween } from '../../src/color/rolloff.js';
import { clamp, type Vec3 } from '../../src/color/vector.js';
import { codingOf, signalToCodes } from '../../src/color/ycbcr.js';
import { resolveConversion } from '../../src/conversion/conversion.js';
import { signalConverter } from '../../src/conversion/pipeline.js';
import { NO_TAGS } from '../../src/conversion/tags.js';
import { bars } from './bars.js';
import { scene, sky } from './scene.js';
import { HEIGHT, WIDTH, openFilm, writeStill } from './writers.js';

const FRAMES = 96;
const hlgToPq = resolveConversion({ tags: NO_TAGS, depth: 10, chroma: '444', rotation: 0 }, { from: 'hlg' });
const coding = codingOf(hlgToPq.source, 10);

function frameOf(signalAt: (index: number) => Vec3): Uint16Array {
  const planes = new Uint16Array(3 * WIDTH * HEIGHT);
  for (let i = 0; i < WIDTH * HEIGHT; i++) {
    const codes = signalToCodes(signalAt(i), coding);
    for (let c = 0; c < 3; c++) planes[c * WIDTH * HEIGHT + i] = Math.round(codes[c]);
  }
  return planes;
}

const barsAt = (i: number) => bars((i % WIDTH) / WIDTH, Math.floor(i / WIDTH) / HEIGHT);
const toPq = signalConverter(hlgToPq);
writeStill('bars-hlg', null, frameOf(barsAt));
writeStill(
  'bars-pq',
  1000,
  frameOf((i) => toPq(barsAt(i))),
);

const skies: Vec3[] = [];
const cachedSky = (x: number, y: number) => {
  const column = clamp(Math.round(x * HEIGHT), 0, WIDTH - 1);
  const row = Math.round(y * HEIGHT);
  return (skies[row * WIDTH + column] ??= sky(column / HEIGHT, row / HEIGHT));
};
// Below 1000 nits, so that the encoder's ringing stays under the mastering level.
const grade = rolloffBetween(4000, 800)!;
const [bright, pq, hlg] = await Promise.all([
  openFilm('lake-pq-4000', 4000),
  openFilm('lake-pq', 1000),
  openFilm('lake-hlg', null),
]);
for (let frame = 0; frame < FRAMES; frame++) {
  const phase = (2 * Math.PI * frame) / FRAMES;
  const master = Array.from({ length: WIDTH * HEIGHT }, (_, i) =>
    scene((i % WIDTH) / HEIGHT, Math.floor(i / WIDTH) / HEIGHT, phase, cachedSky),
  );
  const graded = master.map((nits) => applyRolloff(nits, grade));
  await bright.add(frameOf((i) => lightToSignal(master[i], hlgToPq.target, hlgToPq)));
  await pq.add(frameOf((i) => lightToSignal(graded[i], hlgToPq.target, hlgToPq)));
  await hlg.add(frameOf((i) => lightToSignal(graded[i], hlgToPq.source, hlgToPq)));
}
await Promise.all([bright.end(), pq.end(), hlg.end()]);
