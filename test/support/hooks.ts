// The set-up that test files share. Call these at the top of a file or a `describe`.
import { afterAll, afterEach, expect, test } from 'vitest';
import { FAST_TEST_FLAGS, launch, openHarness } from './browser.js';
import { openSite } from './page.js';

const launchFast = (how) => launch({ ...how, flags: FAST_TEST_FLAGS });

/** One browser serves all the files that a worker takes, and keeps the shaders that it has compiled. */
const inWorker = test.extend({
  shared: [
    // Vitest reads what a fixture needs from this pattern.
    // eslint-disable-next-line no-empty-pattern
    async ({}, use) => {
      let starting;
      await use(() => (starting ??= launchFast()));
      await (await starting)?.close();
    },
    { scope: 'worker' },
  ],
});

/** The result is filled in before the first test. `own` has options for `launch`, and asks for a separate browser. */
function use(open, own) {
  const opened = {};
  let browser;
  inWorker.beforeAll(async ({ shared }) => {
    browser = await (own ? launchFast(own) : shared());
    Object.assign(opened, await open(browser));
  });
  afterAll(async () => {
    await opened.close?.();
    if (own) await browser?.close();
  });
  return opened;
}

export const useBrowser = () => use((browser) => ({ browser }));

export const useHarness = (own) => use(openHarness, own);

/** Each test's pages are closed after it, and must have had no problem but those that match `allowed`. */
export function useSite({ own, allowed, ...how } = {}) {
  const site = use((browser) => openSite(browser, how), own);
  afterEach(async () => {
    const apps = site.apps.splice(0);
    for (const { page } of apps) await page.context().close();
    expect(apps.flatMap(({ problems }) => problems).filter((problem) => !allowed?.test(problem))).toEqual([]);
  });
  return site;
}
