// The stage in small windows, and zooming.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { HLG, pattern, x265 } from '../fixtures/arguments.js';
import { encode, fixture } from '../fixtures/fixtures.js';
import { scratch } from '../support/ffmpeg.js';
import { useSite } from '../support/hooks.js';
import { NEEDS_TIME } from '../support/needs.js';

const site = useSite();
const PHONE = { width: 390, height: 844 };

/** Runs in the page: whether nothing covers or clips the end of each caption's transfer. */
const transfersInView = (captions) =>
  captions.map((caption) => {
    const text = [...caption.firstChild.childNodes].find((node) => node.nodeType === 3 && /HLG|PQ/.test(node.data));
    const range = new Range();
    range.setStart(text, 0);
    range.setEnd(text, /(HLG|PQ) ·/.exec(text.data).index + 4);
    const { left, right, top, height } = range.getBoundingClientRect();
    return [left + 1, right].every((x) => document.elementFromPoint(x, top + height / 2) === caption.firstChild);
  });

test('the captions show the transfer over a portrait clip, however small the pictures are', async () => {
  const app = await site.visit({ address: '#v=1&scope=waveform' });
  await app.open(fixture('turn-90.mp4'));
  for (const viewport of [
    { width: 1280, height: 500 },
    { width: 320, height: 400 },
  ]) {
    await app.page.setViewportSize(viewport);
    for (const layout of ['Side by side', 'Wipe', 'A/B']) {
      await app.choose(layout);
      await app.page.locator('.caption').first().scrollIntoViewIfNeeded();
      const inView = await app.page.locator('.caption').evaluateAll(transfersInView);
      expect(inView, `${layout} at ${viewport.width}`).toEqual(layout === 'A/B' ? [true] : [true, true]);
    }
  }
});

test('on a phone, the pictures stay in view while any control of a panel is used', NEEDS_TIME, async () => {
  const app = await site.visit({ viewport: PHONE });
  await app.open(fixture('turn-90.mp4'));
  // Its message stays at the top of the window.
  await app.download(() => app.button('Save frame').click());
  for (const name of ['Conversion', 'Display', 'Clip']) {
    await app.button(name).click();
    await app.drawn();
    const hidden = await app.page.locator('.panel :is(input, select, button):enabled').evaluateAll((controls) => {
      const isInView = (element, down) => {
        const { x, y, width, height } = element.getBoundingClientRect();
        return element.contains(document.elementFromPoint(x + width / 2, y + down * height));
      };
      const panes = [...document.querySelectorAll('.pane')];
      const isWhole = (pane) => pane.clientHeight > 150 && isInView(pane, 0.01) && isInView(pane, 0.99);
      return controls
        .filter((control) => control.checkVisibility())
        .filter((control) => {
          control.focus();
          return !isInView(control, 0.5) || !panes.every(isWhole);
        })
        .map((control) => control.outerHTML);
    });
    expect(hidden, name).toEqual([]);
  }
});

describe('zooming keeps the point under the pointer', NEEDS_TIME, () => {
  async function openProbed(size, layout, viewport) {
    const path = join(scratch(), 'clip.mp4');
    encode(`${pattern({ size, frames: 1 })} ${HLG} ${x265()}`, path);
    const app = await site.visit({ address: `#v=1&layout=${layout}`, viewport });
    await app.open(path);
    await app.press('p');
    await app.settled();
    return app;
  }

  async function pixelAt(app, [x, y]) {
    const probed = () => app.page.locator('.probe').getAttribute('data-pixel');
    for (const offset of [9, 0]) {
      const before = await probed();
      await app.page.mouse.move(x, y + offset);
      await expect.poll(probed).not.toBe(before);
    }
    return (await probed()).split(',').map(Number);
  }

  const wheel = async (app, ...steps) => {
    for (const step of steps) await app.page.mouse.wheel(0, step);
  };

  async function pinch(app, [x, y]) {
    const session = await app.page.context().newCDPSession(app.page);
    const touch = (type, reach) =>
      session.send('Input.dispatchTouchEvent', {
        type,
        touchPoints: reach ? [-1, 1].map((sign, id) => ({ id, x, y: y + sign * reach })) : [],
      });
    await touch('touchStart', 10);
    for (const reach of [15, 20, 30]) await touch('touchMove', reach);
    await touch('touchEnd');
  }

  const GESTURES = {
    wheel: (app) => wheel(app, -200, -200, -200),
    'wheel, in and part of the way out': (app) => wheel(app, -900, 300, 300),
    'double click': (app, [x, y]) => app.page.mouse.dblclick(x, y),
    pinch,
  };
  const WIDE = { width: 1100, height: 640 };

  test.for([
    ['portrait, side by side', '540x960', 'side', WIDE],
    ['portrait, with a wipe', '540x960', 'wipe', WIDE],
    ['portrait, alone', '540x960', 'flip', WIDE],
    ['landscape, one above the other', '1280x360', 'side', { width: 600, height: 1200 }],
  ])('%s', async ([, size, layout, viewport]) => {
    const app = await openProbed(size, layout, viewport);
    const panes = await app.page.locator('.pane').all();
    for (const [i, pane] of panes.entries())
      for (const [name, zoom] of Object.entries(GESTURES)) {
        const box = await pane.boundingBox();
        const [u, v] = i === 0 ? [0.25, 0.7] : [0.8, 0.3];
        const point = [Math.round(box.x + u * box.width), Math.round(box.y + v * box.height)];
        const before = await pixelAt(app, point);
        await zoom(app, point);
        await expect.poll(() => app.text('.zoom')).not.toBe('Fit');
        await app.drawn();
        const after = await pixelAt(app, point);
        const drift = Math.max(...after.map((value, axis) => Math.abs(value - before[axis])));
        // One pixel of the fitted picture, which is as exactly as the point was chosen.
        expect(drift, `${name} in pane ${i}`).toBeLessThanOrEqual(Math.ceil(parseInt(size) / box.width));
        await app.press('0');
      }
  });
});
