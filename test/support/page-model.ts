// The page's actions, each with what it should do to a plain model of the three lifetimes. For random walks.
import { makeLutFile } from '../../src/export/jobs/lut.js';
import { PATCHES, paintedClip } from '../fixtures/patches.js';
import { conversionOf } from './reference.js';

export const FRAMES = 3;

function retagged(name, cicp, transfer = 'hlg') {
  const nitsAt = (x, y, frame) => PATCHES[(Math.floor(x / 4) + frame) % PATCHES.length].map((nits) => 1.5 * nits);
  const clip = paintedClip(name, [32, 16, FRAMES], nitsAt, transfer);
  return { ...clip, buffer: Buffer.from(clip.buffer.toString('latin1').replace(/ XCICP=\S+/, cicp), 'latin1') };
}

export const CLIPS = [
  { file: retagged('pq.y4m', ' XCICP=9,16,9,0', 'pq'), tags: { transfer: 'pq' } },
  { file: retagged('hlg.y4m', ' XCICP=9,18,9,0'), tags: { transfer: 'hlg' } },
  { file: retagged('sdr.y4m', ' XCICP=1,1,1,0'), tags: { transfer: 'sdr' } },
  { file: retagged('untagged.y4m', ''), tags: {} },
];

const cube = (name, text) => ({ name, mimeType: '', buffer: Buffer.from(text) });
const ours = (options, range) => makeLutFile(conversionOf(options), { size: 5, range, forBt709Box: false }).text;

const LUTS = [
  { file: cube('to-pq.cube', ours({ from: 'hlg' }, 'extended')), from: 'hlg', madeFor: 'pq' },
  { file: cube('to-hlg.cube', ours({ from: 'pq' }, 'nominal')), from: 'pq', madeFor: 'hlg' },
  { file: cube('look.cube', 'LUT_1D_SIZE 3\n0 0 0\n0.4 0.5 0.6\n1 1 1\n') },
];

/** What the page calls each setting that the walk makes. */
const TEXTS = {
  to: (value) => `Default output ${value.toUpperCase()}`,
  peak: (value) => `Peak ${value} nits`,
  sourcePeak: (value) => `Source peak ${value} nits`,
  sourceWhite: (value) => `Source white ${value} nits`,
  highlights: () => 'Highlights not compressed (Transcode)',
  sdrCurve: () => 'SDR curve BT.2390 (Keep the mid-tones)',
  brightness: (value) => `Brightness ${value > 0 ? '+' : '−'}${Math.abs(value)} stops`,
  superWhite: () => 'Super-whites clip',
  outRange: () => 'Output range full',
  outDepth: () => 'Output depth 12 bits',
  matrix: () => 'Matrix BT.601',
  from: (value) => `Transfer ${value.toUpperCase()}`,
};

const defined = (values) => Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined));

export class Model {
  saved = {};
  link = null;
  lut = null;
  /** The dropped clips, each with its `own` values. */
  clips = [];
  open = null;

  get preferences() {
    return this.link ?? this.saved;
  }

  optionsOf({ own }) {
    const chosen = { sdrCurve: 'adaptive', ...defined(this.preferences), ...defined(own) };
    return { ...chosen, to: this.lut?.to ?? chosen.to };
  }

  conversionOf(clip, more) {
    return conversionOf({ ...this.optionsOf(clip), ...more }, { tags: clip.tags });
  }

  /** The changed settings, each with the effect of removing it. */
  get chips() {
    const { lut, open, preferences } = this;
    const of = (values, names) =>
      names
        .filter((name) => name in TEXTS && values[name] !== undefined)
        .map((name) => ({ name, text: TEXTS[name](values[name]), remove: () => delete values[name] }));
    const ownNames = Object.keys(open.own).filter((name) => name !== 'to');
    return [
      ...(lut ? [{ text: `LUT ${lut.file.name}`, remove: () => (this.lut = null) }] : []),
      ...(lut?.box ? [{ text: 'Simulated BT.709 LUT box', remove: () => (lut.box = false) }] : []),
      ...of(preferences, Object.keys(preferences)),
      ...of(open.own, ownNames),
    ];
  }
}

async function inPanel(app, name) {
  if ((await app.button(name).getAttribute('aria-expanded')) !== 'true') await app.button(name).click();
}

async function answerIfNeeded(app, clip, pick) {
  if (clip.tags.transfer || clip.own.from) return;
  clip.own.from = pick(['pq', 'hlg']);
  await app.button(clip.own.from.toUpperCase()).click();
}

/** Waits until this clip has replaced the one that `start` was called on. */
async function opening(app, model, clip, pick, start) {
  await app.page.evaluate(() => (globalThis.wasOpening = false));
  await start();
  await answerIfNeeded(app, clip, pick);
  await app.page.waitForFunction((name) => {
    const element = document.querySelector('.clip-name');
    const shown = element.querySelector('select')?.selectedOptions[0].text ?? element.title;
    return globalThis.wasOpening && shown === name;
  }, clip.file.name);
  model.open = clip;
}

/** A script for `before`. */
export function watchForOpening() {
  new MutationObserver(() => {
    globalThis.wasOpening ||= document.querySelector('.clip-name[role=status]') !== null;
  }).observe(document, { subtree: true, childList: true, attributes: true });
}

const isHdr = (model) => model.conversionOf(model.open).source.transfer !== 'sdr';

async function typeNits(app, values, name, label, text) {
  await app.field(label).fill('');
  await app.field(label).pressSequentially(text);
  await app.field(label).press('Enter');
  await app.field(label).blur();
  if (!['5', '50000'].includes(text)) values[name] = Number(text);
}

/** Each takes the app, the model, and a function that picks from a list. It returns false if it does not apply. */
export const ACTIONS = {
  async drop(app, model, pick) {
    const first = pick([0, 1, 2, 3]);
    const chosen = Array.from({ length: pick([1, 2, 3, 4]) }, (_, i) => CLIPS[(first + i) % CLIPS.length]);
    model.clips = chosen.map((clip) => ({ ...clip, own: {} }));
    await opening(app, model, model.clips[0], pick, () => app.give(chosen.map(({ file }) => file)));
    await app.field('Dropped clips').waitFor({ state: chosen.length > 1 ? 'visible' : 'detached' });
  },
  async pickFromList(app, model, pick) {
    const clip = pick(model.clips.filter((one) => one !== model.open));
    if (!clip) return false;
    await opening(app, model, clip, pick, () => app.field('Dropped clips').selectOption({ label: clip.file.name }));
  },
  async convertTo(app, model, pick) {
    const { open, lut } = model;
    const shown = model.conversionOf(open).target.transfer;
    const to = pick(['pq', 'hlg', 'sdr'].filter((one) => one !== shown));
    await app.radio(to.toUpperCase()).check();
    (lut ?? open.own).to = to;
  },
  peak: (app, model, pick) => typeNits(app, model.preferences, 'peak', 'Peak', pick(['600', '2000', '50000'])),
  async sourceLevel(app, model, pick) {
    if (!isHdr(model)) return false;
    await inPanel(app, 'Conversion');
    const [name, label] = pick([
      ['sourcePeak', 'Source peak'],
      ['sourceWhite', 'Source white'],
    ]);
    await typeNits(app, model.open.own, name, label, pick(['300', '1500', '5', '50000']));
  },
  async matrix(app, model) {
    await app.field('Matrix').selectOption('bt601');
    model.open.own.matrix = 'bt601';
  },
  async impossibleMatrix(app, model) {
    if (isHdr(model)) return false;
    await app.field('Matrix').selectOption('ictcp');
    await app.button('Cancel the change').click();
  },
  async preference(app, model, pick) {
    await inPanel(app, 'Conversion');
    const [name, label, value] = pick([
      ['superWhite', 'Super-whites', 'clip'],
      ['outRange', 'Output range', 'full'],
      ['outDepth', 'Output depth', 12],
      ['to', 'Default output', 'sdr'],
    ]);
    await app.field(label).selectOption(String(value));
    model.preferences[name] = value;
  },
  async brightness(app, model, pick) {
    if (model.lut || model.conversionOf(model.open).target.transfer !== 'sdr') return false;
    model.preferences.brightness = pick([-1.5, 0.7]);
    await app.field('Brightness').fill(String(model.preferences.brightness));
  },
  async markIn(app, model) {
    await app.field('Position').fill('1');
    await app.drawn();
    await app.button('Mark in').click();
    model.open.own.start = 0.04;
  },
  async dropLut(app, model, pick) {
    const lut = pick(LUTS.filter(({ file }) => file !== model.lut?.file));
    await app.give(lut.file);
    await app.button(`Remove LUT ${lut.file.name}`).waitFor();
    model.lut = { ...lut, to: lut.madeFor ?? model.open.own.to };
  },
  async simulateBox(app, model) {
    if (!model.lut) return false;
    await inPanel(app, 'Conversion');
    await app.page.getByLabel('Simulate a LUT box').check();
    model.lut.box = true;
  },
  async removeOne(app, model, pick) {
    const chip = pick(model.chips);
    if (!chip) return false;
    await app.button(`Remove ${chip.text}`).click();
    chip.remove();
    await answerIfNeeded(app, model.open, pick);
  },
  async resetAll(app, model) {
    await inPanel(app, 'Conversion');
    await app.button('Reset all').click();
    model[model.link ? 'link' : 'saved'] = {};
    model.lut = null;
    model.open.own = { from: model.open.own.from };
  },
  async changeVideoDialog(app) {
    await app.button('Export video').click();
    const advanced = app.page.locator('dialog details', { hasText: 'Advanced' });
    await advanced.evaluate((details) => (details.open = true));
    await app.radio(/^VP9 For the web/).check();
    for (const [label, value] of Object.entries({ Chroma: '420', Quality: 'small', Depth: '8' }))
      await app.field(label).selectOption(value);
    await app.field('Fit within').fill('16x16');
    await app.field('Frame rate').fill('5');
    for (const limit of await app.field('Keep it under…').all()) await limit.fill('20kB');
    await app.radio(/^To anyone/).check();
    for (const slider of await app.page.getByRole('dialog').getByLabel('Brightness').all()) await slider.fill('2');
    await app.inDialog('Close').click();
  },
  async changeLutDialog(app) {
    await app.button('Export LUT').click();
    const dialog = app.page.getByRole('dialog');
    await dialog.getByLabel('LUT range').selectOption('extended');
    await dialog.getByLabel('LUT size').fill('3');
    await app.inDialog('Close').click();
  },
  async followLink(app, model, pick) {
    model.link = { peak: 1234, ...pick([{ highlights: 'clip' }, { sdrCurve: 'bt2390', to: 'sdr' }, {}]) };
    await app.page.evaluate((hash) => (location.hash = hash), `v=3&${new URLSearchParams(model.link)}`);
    await app.page.waitForFunction(() => location.hash === '');
    if (JSON.stringify(Object.entries(model.link).sort()) === JSON.stringify(Object.entries(model.saved).sort()))
      model.link = null;
    delete model.open.own.to;
  },
  async endLink(app, model, pick) {
    if (!model.link) return false;
    const keeps = pick([true, false]);
    await app.button(keeps ? 'Keep them' : 'Restore my settings').click();
    if (keeps) model.saved = model.link;
    model.link = null;
  },
  async reload(app, model, pick) {
    await app.page.reload();
    model.link = null;
    model.lut = null;
    await ACTIONS.drop(app, model, pick);
  },
  async visitScenario(app, model, pick) {
    await inPanel(app, 'Learn');
    await app.button('The wrong matrix').click();
    await app.button('Leave').waitFor();
    await app.type('Peak', '777');
    await opening(app, model, model.open, pick, () => app.button('Leave').click());
  },
};
