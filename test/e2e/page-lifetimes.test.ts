// Each value in the page is a preference, a clip's or a dialog's, and none reaches an export unseen.
import { readFileSync } from 'node:fs';
import { decode } from 'fast-png';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { makeLutFile } from '../../src/export/jobs/lut.js';
import { fixture } from '../fixtures/fixtures.js';
import { fade, grey, paintedClip, patchAt, patches } from '../fixtures/patches.js';
import { withCode } from '../support/codes.js';
import { chooseFormat, fullPlan } from '../support/exports.js';
import { decodeFrames, videoStream } from '../support/ffmpeg.js';
import { useSite } from '../support/hooks.js';
import { NEEDS_TIME } from '../support/needs.js';
import { App, SMALL_WINDOW } from '../support/page.js';
import { CLIPS } from '../support/page-model.js';
import { conversionOf, largestDifference } from '../support/reference.js';

const site = useSite({ viewport: SMALL_WINDOW });
let app;

const [PQ, HLG, SDR] = CLIPS.map(({ file }) => file);
const named = (name, of = name) => ({ name, mimeType: '', buffer: readFileSync(fixture(of)) });
const chips = (of = app) => of.page.locator('.chip .text').allInnerTexts();
const stored = () => app.page.evaluate(() => localStorage.getItem('nitshift.settings'));
const plan = () => app.text('[aria-label="Export plan"]');

describe("a dialog's choices", () => {
  test('a preset replaces the Advanced choices, even saved ones, and none is saved', async () => {
    app = await site.visit({ before: () => localStorage.setItem('nitshift.settings', 'v=3&quality=small') });
    await app.open(fixture('hevc.mp4'));
    await chooseFormat(app, /^VP9 For the web/);
    await app.field('Chroma').selectOption('444');
    await expect.poll(plan).toMatch(/Settings\s+Quality small; Output chroma 4:4:4\./);
    await app.radio(/^To a web page/).check();
    await expect.poll(plan).toMatch(/^(?![^]*Settings)[^]*Not used\s+Quality small\./);
    await app.field('Chroma').selectOption('444');
    await app.radio(/^To a web page/).click();
    const { path } = await app.download(() => app.inDialog('Export').click());
    expect([videoStream(path).pix_fmt, await stored()]).toEqual(['yuv420p10le', 'v=3&quality=small']);
  });

  test('"Export LUT" changes nothing outside it', async () => {
    app = await site.visit();
    await app.button('Export LUT').click();
    await app.field('To').selectOption('sdr');
    await app.field('Peak').fill('2000');
    await app.field('Source peak').fill('4000');
    await app.field('LUT size').fill('3');
    await app.field('LUT range').selectOption('extended');
    const { name, bytes } = await app.download(() => app.inDialog('Export').click());
    expect([name, String(bytes)]).toEqual([
      'pq-to-sdr-2000nit-3-extended.cube',
      expect.stringContaining('source-peak: 4000'),
    ]);
    await app.open(PQ);
    expect([await app.radio('HLG').isChecked(), await chips(), await stored()]).toEqual([true, [], null]);
  });

  test('the plan leads with two plain lines, and the viewer follows the format', async () => {
    app = await site.visit();
    await app.open(fixture('phone.mov'));
    await app.button('Export video').click();
    expect(await plan()).toMatch(
      /^You get\s+HDR \(PQ\) video at 64×64, .* HEVC in .mp4.\s+You lose\s+The location.\s+Details$/,
    );
    expect(await fullPlan(app)).toContain('com.apple.quicktime.make');
    await app.radio(/^To anyone/).check();
    await expect.poll(() => app.text('.caption >> nth=1')).toMatch(/^Export SDR/);
  });

  test('times within one frame count as one, and a preview is what the viewer shows', async () => {
    app = await site.visit({ address: '#v=3&sdrCurve=bt2390' });
    await app.open(patches());
    const shown = (await app.pane('Output')).at(...patchAt(2));
    await app.button('Export frames').click();
    await app.radio('Chosen times').check();
    await app.field('Times').fill('0, 0, 0.01');
    await app.radio(/^8-bit preview/).check();
    expect([await app.text('.footer'), await plan()]).toEqual([
      expect.stringContaining('1 PNG file '),
      expect.stringContaining('SDR curve BT.2390'),
    ]);
    const files = Object.values(unzipSync((await app.download(() => app.inDialog('Export').click())).bytes));
    const { data, width } = decode(files[0]);
    const at = 3 * (9 * width + 40);
    expect(files).toHaveLength(2);
    expect(largestDifference(data.subarray(at, at + 3), shown)).toBeLessThanOrEqual(1);
  });
});

describe("a clip's values", () => {
  test('a preset exports with the source peak that it measures, and the viewer shows that beforehand', async () => {
    app = await site.visit({ address: '#v=2&to=sdr&view=signal', viewport: { width: 1100, height: 500 } });
    await app.open(paintedClip('lamp.y4m', [64, 64, 2], (x) => grey(x < 16 ? 8000 : 100)));
    const signal = async () => (await app.pane('Output')).at(0.75, 0.5)[0] / 255;
    const assumed = await signal();
    await app.button('Export video').click();
    await expect.poll(() => app.warnings('dialog')).toContainEqual(withCode('source-peak-sampled', 'is used'));
    const shown = await signal();
    expect(shown).toBeLessThan(assumed - 0.1);
    await app.inDialog('Copy as command').click();
    expect(await app.field('Command').inputValue()).not.toContain('--source-peak');
    const { path } = await app.download(() => app.inDialog('Export').click());
    expect(Math.abs(decodeFrames(path)[0].planes[0][32 * 64 + 48] - (16 + 219 * shown))).toBeLessThan(2);
    expect(await chips()).toEqual(['Default output SDR', expect.stringContaining('BT.2446 A')]);
  });

  test('the list and its corrections outlast comparing an earlier export', NEEDS_TIME, async () => {
    app = await site.visit();
    await app.open(SDR);
    await chooseFormat(app, /^Y4M/);
    await app.download(() => app.inDialog('Export').click());
    await app.give([HLG, PQ]);
    await app.field('Dropped clips').waitFor();
    await app.field('Matrix').selectOption('bt601');
    await app.button('Compare the file').click();
    await app.button('Stop comparing').waitFor();
    expect(await chips()).toEqual([]);
    await app.field('Dropped clips').selectOption({ label: HLG.name });
    await expect.poll(chips).toEqual(['Matrix BT.601']);
  });

  test('a matrix that cannot be used is asked about, and the controls stay', async () => {
    app = await site.visit();
    await app.open(SDR);
    await app.field('Matrix').selectOption('ictcp');
    expect(await app.error()).toEqual(withCode('unsupported-matrix', /^(?!.*--).*only for PQ and HLG/));
    expect([await app.field('Matrix').inputValue(), await app.radio('HLG').isChecked()]).toEqual(['', true]);
    await app.button('Read as BT.601').click();
    await expect.poll(chips).toEqual(['Matrix BT.601']);
  });

  test("HLG's measurement applies only at the peak that it was made with", async () => {
    app = await site.visit({ address: '#v=3&sdrCurve=bt2446a' });
    const chips = () => app.page.locator('.chip .text', { hasNotText: 'SDR curve' }).allInnerTexts();
    await app.open(paintedClip('bright-hlg.y4m', [32, 18, 2], () => grey(1400), 'hlg'));
    await app.choose('SDR');
    await app.button('Conversion').click();
    await app.page.locator('.panel').getByRole('button', { name: 'Measure', exact: true }).click();
    await app.page.getByText(/Measured bright-hlg.y4m on a 1000-nit display/).waitFor();
    const measured = await chips();
    expect(measured).toEqual([expect.stringMatching(/^Source peak 1[34]\d\d nits$/)]);
    await app.type('Peak', '2000');
    expect([await chips(), await app.text('body')]).toEqual([
      ['Peak 2000 nits'],
      expect.not.stringContaining('MaxCLL'),
    ]);
    expect(await app.warningCodes()).toContain('measurement-outdated');
    await app.button('Remove Peak 2000 nits').click();
    expect([await chips(), await app.text('.panel')]).toEqual([measured, expect.stringContaining('MaxCLL')]);
    await app.button(`Remove ${measured[0]}`).click();
    expect([await chips(), await app.field('Source peak').inputValue()]).toEqual([[], '1000']);
  });

  test('an export is compared by the settings that made it', NEEDS_TIME, async () => {
    app = await site.visit();
    await app.open(HLG);
    await chooseFormat(app, /^Y4M/);
    await app.download(() => app.inDialog('Export').click());
    await app.type('Peak', '4000');
    await app.button('Compare the file').click();
    await expect.poll(app.warnings).toContainEqual(withCode('settings-differ', 'Peak'));
    expect((await app.difference()).max).toBeLessThan(1);
  });

  test('leaving a scenario restores the playhead and the zoom', NEEDS_TIME, async () => {
    app = await site.visit();
    await app.open(fade());
    await app.press('Shift+ArrowRight', '+');
    const zoom = await app.text('.zoom');
    await app.button('Learn').click();
    await app.button('The wrong matrix').click();
    await app.button('Leave').click();
    await app.opened('fade.y4m');
    await app.button('Learn').click();
    await app.drawn();
    expect([await app.shownTime(), await app.text('.zoom')]).toEqual([1, zoom]);
  });
});

describe('preferences', () => {
  test("a link leaves the saved settings alone, and two tabs keep each other's", NEEDS_TIME, async () => {
    app = await site.visit();
    const other = new App(await app.page.context().newPage(), site.url);
    await other.page.goto(site.url);
    await app.open(PQ);
    await other.open(PQ);
    await app.type('Peak', '600');
    await other.choose('Wipe');
    expect([await stored(), await chips(other)]).toEqual(['v=3&layout=wipe&peak=600', []]);

    await app.page.goto(`${site.url}#v=3&highlights=clip`);
    await expect.poll(chips).toEqual(['Highlights not compressed (Transcode)']);
    await app.type('Peak', '700');
    expect(await stored()).toBe('v=3&layout=wipe&peak=600');
    await app.button('Restore my settings').click();
    expect(await chips()).toEqual(['Peak 600 nits']);
  });

  test("a LUT's own range wins over a saved one, and the LUT is shown before any clip is", async () => {
    app = await site.visit({ address: '#v=3&lutRange=extended' });
    const { text } = makeLutFile(conversionOf({ from: 'pq', to: 'sdr' }), { size: 2, range: 'nominal' });
    await app.give({ name: 'a.cube', mimeType: '', buffer: Buffer.from(text) });
    await expect.poll(chips).toEqual(['LUT a.cube']);
    await app.open(PQ);
    await app.button('Conversion').click();
    expect([await app.radio('SDR').isChecked(), await app.text('.panel')]).toEqual([
      true,
      expect.stringContaining('read as nominal range'),
    ]);
  });
});

describe('"Export all"', NEEDS_TIME, () => {
  const warnsOf = (...expected) => expect.poll(() => app.warnings('dialog')).toContainEqual(withCode(...expected));

  async function exportAll(headline, prepare = async () => {}) {
    const downloads = [];
    app.page.on('download', (download) => downloads.push(download));
    await chooseFormat(app, /^Y4M/, 'Export all');
    await prepare();
    await app.inDialog('Export').click();
    await app.page.getByText(/^Saved \d+ of/).waitFor();
    expect(await app.text('.banner.work [role=status]')).toBe(headline);
    return downloads;
  }

  test('counts and names the clips that failed to open or lost frames', async () => {
    app = await site.visit();
    await app.give([named('bad.mp4', 'no-index.mp4'), named('hevc.mp4'), named('cut-off.mp4')]);
    await exportAll('Saved 1 of 3 clips in full. 1 is incomplete: cut-off.mp4. 1 failed: bad.mp4.', () =>
      warnsOf('input-incomplete', /^bad.mp4/),
    );
  });

  test('names the clips that a LUT was not made for', async () => {
    app = await site.visit();
    const { text } = makeLutFile(conversionOf({ from: 'hlg' }), { size: 2, range: 'nominal' });
    await app.give([HLG, PQ, { name: 'a.cube', mimeType: '', buffer: Buffer.from(text) }]);
    await exportAll('Saved 2 of 2 clips. 1 does not fit the LUT: pq.y4m.', () => warnsOf('lut-mismatch', /^pq.y4m/));
  });

  test('makes a generated LUT for each clip, and uses the marks on request', async () => {
    app = await site.visit({ address: '#v=3&route=lut&lutSize=9' });
    await app.give([HLG, PQ]);
    await app.opened();
    await app.press('ArrowRight', 'i');
    const downloads = await exportAll('Saved 2 of 2 clips.', () => app.page.getByLabel('only the marked part').check());
    await expect.poll(() => downloads.length).toBe(2);
    const [fromHlg, fromPq] = await Promise.all(downloads.map(async (one) => decodeFrames(await one.path())));
    expect([fromHlg.length, fromPq.length]).toEqual([2, 3]);
    // Both clips hold the same light, which is 304 nits here. A LUT for HLG would make the PQ clip far darker.
    expect(Math.abs(fromHlg[0].planes[0][4] - fromPq[1].planes[0][4])).toBeLessThan(5);
  });
});
