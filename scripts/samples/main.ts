// Draws the built-in samples into public/samples. They are HEVC, which we decode exactly in every browser.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { findFfmpeg } from '../../src/cli/programs.js';
import { lightToSignal } from '../../src/color/light.js';
import { applyRolloff, rolloffBetween } from '../../src/color/rolloff.js';
import { clamp, type Vec3 } from '../../src/color/vector.js';
import { codingOf, signalToCodes } from '../../src/color/ycbcr.js';
import { resolveConversion } from '../../src/conversion/conversion.js';
import { signalConverter } from '../../src/conversion/pipeline.js';
import { NO_TAGS } from '../../src/conversion/tags.js';
import { bars } from './bars.js';
import { scene, sky } from './scene.js';

const [WIDTH, HEIGHT, FRAMES] = [1280, 720, 96];
const hlgToPq = resolveConversion({ tags: NO_TAGS, depth: 10, chroma: '444', rotation: 0 }, { from: 'hlg' });
const coding = codingOf(hlgToPq.source, 10);

function encoder(name: string, masterNits: number | null, isStill: boolean) {
  const mastering = `:master-display=G(8500,39850)B(6550,2300)R(35400,14600)WP(15635,16450)L(${masterNits}0000,1):cll=0`;
  const args = [
    `-v error -y -f rawvideo -pix_fmt yuv444p10le -s ${WIDTH}x${HEIGHT} -r 24 -i -`,
    isStill ? '-vf tpad=stop=23:stop_mode=clone' : '-vf zscale=chromal=left:f=bilinear,format=yuv420p10le',
    `-c:v libx265 -preset slow -tag:v hvc1 -x265-params log-level=error:info=0:keyint=24:chromaloc=0:${isStill ? 'lossless=1' : 'crf=19'}${masterNits ? mastering : ''}`,
    `-color_primaries bt2020 -colorspace bt2020nc -color_range tv -color_trc ${masterNits ? 'smpte2084' : 'arib-std-b67'}`,
    `-fflags +bitexact -movflags +faststart public/samples/${name}.mp4`,
  ];
  const child = spawn(findFfmpeg()!, args.join(' ').split(' '), { stdio: ['pipe', 'inherit', 'inherit'] });
  return {
    async write(signalAt: (index: number) => Vec3) {
      const planes = new Uint16Array(3 * WIDTH * HEIGHT);
      for (let i = 0; i < WIDTH * HEIGHT; i++) {
        const codes = signalToCodes(signalAt(i), coding);
        for (let c = 0; c < 3; c++) planes[c * WIDTH * HEIGHT + i] = Math.round(codes[c]);
      }
      if (!child.stdin.write(Buffer.from(planes.buffer))) await once(child.stdin, 'drain');
    },
    end: () => (child.stdin.end(), once(child, 'close')),
  };
}

const barsAt = (i: number) => bars((i % WIDTH) / WIDTH, Math.floor(i / WIDTH) / HEIGHT);
const toPq = signalConverter(hlgToPq);
for (const [name, nits, signalAt] of [
  ['bars-hlg', null, barsAt],
  ['bars-pq', 1000, (i: number) => toPq(barsAt(i))],
] as const) {
  const out = encoder(name, nits, true);
  await out.write(signalAt);
  await out.end();
}

const skies: Vec3[] = [];
const cachedSky = (x: number, y: number) => {
  const [column, row] = [clamp(Math.round(x * HEIGHT), 0, WIDTH - 1), Math.round(y * HEIGHT)];
  return (skies[row * WIDTH + column] ??= sky(column / HEIGHT, row / HEIGHT));
};
// Short of 1000 nits, so that the encoder's ringing stays under the mastering level.
const grade = rolloffBetween(4000, 800)!;
const [bright, pq, hlg] = [
  encoder('lake-pq-4000', 4000, false),
  encoder('lake-pq', 1000, false),
  encoder('lake-hlg', null, false),
];
for (let frame = 0; frame < FRAMES; frame++) {
  const phase = (2 * Math.PI * frame) / FRAMES;
  const master = Array.from({ length: WIDTH * HEIGHT }, (_, i) =>
    scene((i % WIDTH) / HEIGHT, Math.floor(i / WIDTH) / HEIGHT, phase, cachedSky),
  );
  const graded = master.map((nits) => applyRolloff(nits, grade));
  await bright.write((i) => lightToSignal(master[i], hlgToPq.target, hlgToPq));
  await pq.write((i) => lightToSignal(graded[i], hlgToPq.target, hlgToPq));
  await hlg.write((i) => lightToSignal(graded[i], hlgToPq.source, hlgToPq));
}
await Promise.all([bright.end(), pq.end(), hlg.end()]);
