// Starts exports from the page, and pauses them partway.

/** Opens the video dialog, and chooses a format under "Advanced". That section is already open if the settings name a codec. */
export async function chooseFormat(app, format, button = 'Export video') {
  await app.button(button).click();
  const advanced = app.page.locator('dialog details', { hasText: 'Advanced' });
  if ((await advanced.getAttribute('open')) === null) await advanced.locator('summary').click();
  await app.radio(format).check();
}

export async function startExport(app, format, { toFolder = false } = {}) {
  await chooseFormat(app, format);
  if (toFolder) await app.page.getByLabel('Save straight to a folder').check();
  await app.inDialog('Export').click();
}

/** Pauses the next export at its third write, until `release()` is called in the page. */
export const holdWrites = (app) =>
  app.page.evaluate(() => {
    const { write } = FileSystemWritableFileStream.prototype;
    let count = 0;
    globalThis.isHeld = false;
    const gate = new Promise((resolve) => (globalThis.release = resolve));
    FileSystemWritableFileStream.prototype.write = async function (data) {
      if (++count === 3) {
        globalThis.isHeld = true;
        await gate;
      }
      return write.call(this, data);
    };
  });

export const whenHeld = (app) => app.page.waitForFunction(() => globalThis.isHeld);

export const storedExports = (app) =>
  app.page.evaluate(async () =>
    Array.fromAsync((await (await navigator.storage.getDirectory()).getDirectoryHandle('nitshift-exports')).keys()),
  );

/** Sets the browser's storage quota for the site, in bytes. */
export async function limitStorage(app, quotaSize) {
  const session = await app.page.context().newCDPSession(app.page);
  await session.send('Storage.overrideQuotaForOrigin', { origin: new URL(app.url).origin, quotaSize });
}

/** The open dialog's plan, with its details unfolded. */
export async function fullPlan(app) {
  const plan = app.page.getByRole('region', { name: 'Export plan' });
  await plan.locator('details').evaluate((details) => (details.open = true));
  return plan.innerText();
}
