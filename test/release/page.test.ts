// Saved settings and links: version 1, of release ab30ef0, and version 2, of aefaff2.
import { join } from 'node:path';
import { decode } from 'fast-png';
import { beforeEach, expect, test } from 'vitest';
import { useSite } from '../support/hooks.js';
import { SMALL_WINDOW } from '../support/page.js';
import { ONE_CODE, PACKAGE, answersOf, mixesOf, stored } from './release.js';

const { asReleased } = answersOf('page');

/** Only what differs from the default is stored. */
const SETTINGS = {
  view: ['signal', 'nits', 'difference'],
  layout: ['wipe', 'flip'],
  scope: ['waveform', 'parade', 'histogram', 'vectorscope'],
  route: ['lut', 'box', 'compensated'],
  lutSize: [2, 5],
  exposure: [-6, 1.5],
  marksClipping: [true],
  hdr: [false],
  loop: [false],
  muted: [true],
  linked: [false],
  sourceDisplayPeak: [600],
  sourceDisplayBlack: [0.05],
  sourceDisplayHighlights: ['clip'],
  targetDisplayPeak: [4000],
  targetDisplayBlack: [0.1],
  targetDisplayHighlights: ['clip'],
  legacy: ['bt2020', 'bt709'],
  to: ['pq', 'hlg', 'sdr'],
  peak: [100, 2000],
  highlights: ['rolloff', 'clip'],
  gammaFormula: ['log10', 'extended'],
  superWhite: ['keep', 'clip'],
  outMatrix: ['bt2020', 'bt709', 'bt601'],
  outPrimaries: ['bt2020', 'p3', 'bt709'],
  outRange: ['narrow', 'full'],
  outChroma: ['420', '422', '444'],
  outDepth: [8, 10, 12, 16],
  codec: ['vp9', 'vp9-lossless', 'prores', 'prores4444', 'hevc'],
  quality: ['best', 'high', 'medium', 'small'],
  lutRange: ['nominal', 'extended'],
};

const VERSION_2 = { ...SETTINGS, sdrCurve: ['bt2390'], codec: ['h264', ...SETTINGS.codec] };

const site = useSite({ folder: join(PACKAGE, 'dist/site'), viewport: SMALL_WINDOW });
let app;

async function openWithLinkShown() {
  await app.open(stored('clip.y4m'));
  await app.button('Conversion').click();
  await app.button('Copy a link').click();
}

beforeEach(async () => void (app = await site.visit()));

const textOf = (settings) => String(new URLSearchParams({ v: 1, ...settings }));

async function follow(settings) {
  await app.page.evaluate((hash) => (location.hash = hash), textOf(settings));
  await app.page.waitForFunction(() => location.hash === '');
}

/** A later version may store them under another number, and with more beside them. */
async function expectSettings(settings) {
  const link = await app.field('Link to these settings').inputValue();
  expect(Object.fromEntries(new URLSearchParams(link.split('#')[1]))).toMatchObject(
    Object.fromEntries(
      Object.entries(settings).flatMap(([name, value]) => (name === 'v' ? [] : [[name, String(value)]])),
    ),
  );
  expect(await app.page.getByRole('alert').count()).toBe(0);
}

async function savesAsReleased(name) {
  await app.drawn();
  const { bytes } = await app.download(() => app.button('Save frame').click());
  asReleased(
    name,
    [...decode(bytes).data.subarray(0, 48)].map((code) => code / 64),
    ONE_CODE,
  );
}

test('a link with any value of any setting is fully applied', async () => {
  await openWithLinkShown();
  for (const settings of [...mixesOf(SETTINGS), ...mixesOf({ ...VERSION_2, v: [2] })]) {
    await follow(settings);
    await app.drawn();
    await expectSettings(settings);
  }
});

test("settings that a link omits keep their version's defaults", async () => {
  await app.open(stored('clip.y4m'));
  await follow({});
  await savesAsReleased('the usual frame');
  await follow({ to: 'sdr' });
  await savesAsReleased('the usual SDR frame');
  await follow({ v: 2 });
  await savesAsReleased('the default frame of version 2');
  await follow({ v: 2, to: 'sdr' });
  await savesAsReleased('the default SDR frame of version 2');
});

test("a link's URL is offered, and is not fetched", async () => {
  const address = 'http://127.0.0.1:9/live/index.m3u8';
  await follow({ v: 2, address });
  expect(await app.page.getByRole('dialog').getByRole('textbox').inputValue()).toBe(address);
});

test.each([
  [1, 'the frame of saved settings', mixesOf(SETTINGS)[0]],
  [2, 'the frame of saved settings of version 2', { ...mixesOf(VERSION_2)[2], v: 2, to: 'sdr' }],
])('saved settings of version %i are fully applied, and give the same frame', async (_, question, settings) => {
  await app.page.evaluate((text) => localStorage.setItem('nitshift.settings', text), textOf(settings));
  await app.page.reload();
  await openWithLinkShown();
  await expectSettings(settings);
  await savesAsReleased(question);
});
