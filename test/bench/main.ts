// npm run bench -- [CLIP] [--only PART,PART]
import { rmSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { launch, openHarness } from '../support/browser.js';
import { nitshift } from '../support/cli.js';
import { scratch } from '../support/ffmpeg.js';
import { buildHarness } from '../support/setup.js';
import { adaptive } from './adaptive.js';
import { deinterlacing, sizes } from './presets.js';
import { materials } from './context.js';
import { hevc } from './hevc.js';
import { jobs } from './jobs.js';
import { length } from './length.js';
import { endurance, live } from './live.js';
import { loop } from './loop.js';
import { memory } from './memory.js';
import { approximation, opening, playback } from './page.js';
import { conversion, decoding, encoding } from './throughput.js';

const PARTS = {
  jobs,
  adaptive,
  sizes,
  deinterlacing,
  conversion,
  decoding,
  encoding,
  hevc,
  opening,
  length,
  playback,
  loop,
  approximation,
  memory,
  live,
  endurance,
};

const { values, positionals } = parseArgs({ options: { only: { type: 'string' } }, allowPositionals: true });
const names = values.only?.split(',') ?? Object.keys(PARTS);
const clip = positionals[0] && resolve(process.env.INIT_CWD ?? '.', positionals[0]);
const probed = clip && (await nitshift(['probe', clip, '--json']));
const from = probed?.status === 0 ? JSON.parse(probed.stdout).transfer : 'pq';
const problem =
  probed?.stderr ||
  (!['pq', 'hlg'].includes(from) && 'The clip must be tagged PQ or HLG.') ||
  (!names.every((name) => name in PARTS) && `The parts are ${Object.keys(PARTS).join(', ')}.`);
if (problem) {
  console.error(problem);
  process.exit(2);
}

console.log(`${(await nitshift(['doctor'])).stdout}CPU       ${availableParallelism()} × ${cpus()[0]?.model}`);
console.log(
  `Frames    1080p 4:2:0 10-bit ${from.toUpperCase()}, from ${positionals[0] ?? 'the lake sample with grain'}`,
);
await buildHarness();
const folder = scratch();
try {
  for (const name of names) {
    console.log(`\n${name}`);
    // The second browser is started only for the parts that need it.
    const browser = PARTS[name].length > 1 ? await launch() : null;
    const harness = browser && (await openHarness(browser));
    await PARTS[name](materials(folder, clip, from), harness).finally(() =>
      harness?.close().then(() => browser.close()),
    );
  }
} finally {
  rmSync(folder, { recursive: true });
}
