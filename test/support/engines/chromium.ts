// Chromium behind the same few commands as the other engines.
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { AS_HARDWARE, launch, QUICK_COMPILE } from '../browser.js';

export const isInstalled = true;

/** Uses the code path for hardware GPUs. The other page tests use the path for the machine's real renderer. */
export async function start(downloads) {
  const browser = await launch({ variables: { ...AS_HARDWARE, ...QUICK_COMPILE } });
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  page.on('download', async (download) => {
    const path = join(downloads, download.suggestedFilename());
    await download.saveAs(`${path}.part`);
    renameSync(`${path}.part`, path);
  });
  return {
    goto: (url) => page.goto(url),
    run: (work, ...args) => page.evaluate(`(${work})(...${JSON.stringify(args)})`),
    click: (xpath) => page.locator(xpath).first().click(),
    give: (path) => page.setInputFiles('input[type=file]', path),
    screenshot: () => page.screenshot(),
    close: () => browser.close(),
  };
}
