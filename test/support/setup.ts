export { buildHarness as setup } from './browser.js';
