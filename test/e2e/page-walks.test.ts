// Random walks through the page. After each step it must show what the model holds, and its exports must match that.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { lutFromCube, parseCube } from '../../src/lut/cube.js';
import { lutConverter } from '../../src/lut/lut.js';
import { chooseFormat } from '../support/exports.js';
import { useSite } from '../support/hooks.js';
import { NEEDS_TIME } from '../support/needs.js';
import { ACTIONS, FRAMES, Model, watchForOpening } from '../support/page-model.js';
import { codesAt, convertFrame, frameDifference, random } from '../support/reference.js';
import { sceneCurvesOf } from '../support/scenes.js';

const site = useSite({ viewport: { width: 960, height: 600 } });

const FIRST_SEED = Number(process.env.NITSHIFT_SEED ?? 2100);
const WALKS = Number(process.env.NITSHIFT_RUNS ?? 4);
const ROUNDS = 4;
const STEPS_PER_ROUND = 9;
/** Most faults need values left on several clips, so those steps are more likely than the ones that clear them. */
const BUILDING_STEPS = ['pickFromList', 'pickFromList', 'convertTo', 'sourceLevel', 'matrix', 'brightness'];
const STEPS = [...Object.keys(ACTIONS), ...BUILDING_STEPS, ...BUILDING_STEPS];
/** H.273's codes. */
const TRANSFER_CODES = { pq: 16, hlg: 18, sdr: 1 };

function readY4m(bytes) {
  const header = bytes.toString('latin1', 0, bytes.indexOf('\n'));
  const [width, height, depth] = /W(\d+) H(\d+) .*C444p(\d+)/.exec(header).slice(1).map(Number);
  const size = 2 * width * height;
  const frames = [];
  for (let at = header.length + 1 + 6; at < bytes.length; at += 3 * size + 6) {
    const planeAt = (i) => new Uint16Array(new Uint8Array(bytes.subarray(at + i * size, at + (i + 1) * size)).buffer);
    frames.push({ width, height, depth, chroma: '444', planes: [0, 1, 2].map(planeAt) });
  }
  return { frames, transferCode: Number(/XCICP=\d+,(\d+)/.exec(header)?.[1]) };
}

/** Holds an exported file to float64, with the settings that the model has for its clip. */
function expectConverted(bytes, model, clip, { to, first }) {
  const conversion = model.conversionOf(clip, { to });
  const { lut } = model;
  const route = lut && { lut: lutFromCube(parseCube(lut.file.buffer)), throughBt709Box: Boolean(lut.box) };
  const source = readY4m(clip.file.buffer).frames;
  const curves = sceneCurvesOf(source, conversion, 25);
  const convert = route ? lutConverter(conversion, route) : undefined;
  const expected = source
    .map((frame, i) => convertFrame(frame, { ...conversion, sceneCurve: curves[i] }, convert))
    .slice(first);
  const { frames, transferCode } = readY4m(bytes);
  expect([transferCode, frames.length, frames[0].depth]).toEqual([
    TRANSFER_CODES[to],
    FRAMES - first,
    expected[0].depth,
  ]);
  const tolerance = 0.5 + 0.05 * 2 ** (expected[0].depth - 10);
  frames.forEach((frame, i) => expect(frameDifference(frame, expected[i])).toBeLessThan(tolerance));
  return frames;
}

const textsOf = (model) => model.chips.map(({ text }) => text).sort();
const outputOf = (model) => model.conversionOf(model.open).target.transfer;

async function expectShown(app, model) {
  const shown = async () => ({
    chips: (await app.page.locator('.chip .text').allInnerTexts()).sort(),
    to: await app.page.getByRole('group', { name: 'Convert to' }).locator(':checked').getAttribute('value'),
    hasMarks: await app.button('Clear marks').isVisible(),
    isFromLink: await app.button('Restore my settings').isVisible(),
    misfit: /made for (\w+), and the clip is (\w+)/.exec(await app.text('.warnings'))?.slice(1, 3),
  });
  const from = model.conversionOf(model.open).source.transfer;
  const madeFor = model.lut?.from ?? from;
  await expect.poll(shown).toEqual({
    chips: textsOf(model),
    to: outputOf(model),
    hasMarks: Boolean(model.open.own.start),
    isFromLink: model.link !== null,
    misfit: madeFor === from ? undefined : [madeFor.toUpperCase(), from.toUpperCase()],
  });
}

async function planOf(app) {
  const plan = app.page.getByRole('region', { name: 'Export plan' });
  await plan.getByText('as Y4M').first().waitFor();
  const rows = await plan
    .locator('> dl > div')
    .evaluateAll((all) => all.map((row) => [...row.children].map((cell) => cell.textContent)));
  return (heading) => rows.filter(([name]) => name === heading).map(([, text]) => text);
}

const itemsIn = (rows) => rows.flatMap((text) => text.slice(0, -1).split('; '));

async function expectExport(app, model) {
  const to = outputOf(model);
  const first = model.open.own.start ? 1 : 0;
  await chooseFormat(app, /^Y4M/);
  const rows = await planOf(app);
  expect(rows('You get')[0]).toContain(to.toUpperCase());
  expect(itemsIn([...rows('Settings'), ...rows('Not used')]).sort()).toEqual(textsOf(model));
  const { sdrCurve, highlights } = model.optionsOf(model.open);
  const unused = {
    to: model.preferences.to !== to,
    sdrCurve: to !== 'sdr',
    brightness: to !== 'sdr' || model.lut !== null,
    sourcePeak: to === 'sdr' && sdrCurve === 'adaptive' && highlights !== 'clip',
  };
  const isUnused = ({ name }) => unused[name];
  expect(itemsIn(rows('Not used')).sort()).toEqual(
    model.chips
      .filter(isUnused)
      .map(({ text }) => text)
      .sort(),
  );
  expect(await app.text('.footer')).toContain(`${FRAMES - first} frames of ${to.toUpperCase()}`);
  const { bytes } = await app.download(() => app.inDialog('Export').click());
  const frames = expectConverted(bytes, model, model.open, { to, first });

  // The viewer's own output, at the last frame.
  await app.field('Position').fill(String(FRAMES - 1));
  await app.drawn();
  await app.button('Probe').click();
  const codes = app.page.locator('.probe dl', { hasText: 'Output codes' }).locator('data');
  await expect.poll(async () => (await codes.allInnerTexts()).map(Number)).toEqual(codesAt(frames.at(-1), 16, 8));
  await app.button('Probe').click();
}

async function expectBatch(app, model) {
  const to = outputOf(model);
  const readable = model.clips.filter(({ tags, own }) => tags.transfer ?? own.from);
  await chooseFormat(app, /^Y4M/, 'Export all');
  const rows = await planOf(app);
  expect(rows('You get')[0]).toContain(`${to.toUpperCase()} from every clip`);
  const hasOwn = ({ own }) => Object.entries(own).some(([name, value]) => value && name !== 'to' && name !== 'start');
  expect(rows('One clip').map((text) => text.split(':')[0])).toEqual(
    model.clips.filter(hasOwn).map(({ file }) => file.name),
  );
  const downloads = [];
  const collect = (download) => downloads.push(download);
  app.page.on('download', collect);
  await app.inDialog('Export').click();
  await app.page.getByText(`Saved ${readable.length} of ${model.clips.length} clips.`).waitFor();
  await expect.poll(() => downloads.length).toBe(readable.length);
  app.page.off('download', collect);
  for (const [i, clip] of readable.entries())
    expectConverted(readFileSync(await downloads[i].path()), model, clip, { to, first: 0 });
  await app.button('Dismiss').click();
}

const SEEDS = Array.from({ length: WALKS }, (_, i) => FIRST_SEED + i);

test.each(SEEDS)('on walk %i, every export is what the page shows and its plan says', NEEDS_TIME, async (seed) => {
  // Nearby seeds give nearly equal first numbers.
  const next = random(Math.imul(seed, 2654435761));
  const pick = (list) => list[Math.floor(next() * list.length)];
  const app = await site.visit({ before: watchForOpening });
  const model = new Model();
  const steps = [];
  try {
    await ACTIONS.drop(app, model, pick);
    for (let round = 1; round <= ROUNDS; round++) {
      while (steps.length < round * STEPS_PER_ROUND) {
        steps.push(pick(STEPS));
        if ((await ACTIONS[steps.at(-1)](app, model, pick)) === false) steps.pop();
        await expectShown(app, model);
      }
      await expectExport(app, model);
      if (model.clips.length > 1) await expectBatch(app, model);
    }
  } catch (error) {
    throw new Error(`After ${steps.join(', ')}`, { cause: error });
  }
});
