// Checks the tests' prerequisites. It installs them where that needs no prompt, and otherwise prints instructions.
import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { chromium } from 'playwright-core';
import { runnerImport } from 'vite';

const load = async (path) => (await runnerImport(path, { configFile: false })).module;
const { findBrowser, findProgram } = await load('./src/cli/programs.ts');
const { findMediainfo, findMkvmerge, findTestFfmpeg, lacksOf } = await load('./test/support/tools.ts');

/** Some builds of Chromium come without H.264, and the tests' own scripts use functions of version 140. */
async function lacksOfBrowser(executablePath) {
  const browser = await chromium.launch({ executablePath }).catch(() => null);
  if (!browser) return ['a working headless mode'];
  try {
    const playsH264 = () => document.createElement('video').canPlayType('video/mp4; codecs="avc1.640028"') !== '';
    return [
      ...(parseInt(browser.version()) < 140 ? [`the functions of version 140 (it is ${browser.version()})`] : []),
      ...((await (await browser.newPage()).evaluate(playsH264)) ? [] : ['H.264']),
    ];
  } finally {
    await browser.close();
  }
}

const TOOLS = [
  {
    name: 'Chromium, Chrome or Edge',
    find: findBrowser,
    lacksOf: lacksOfBrowser,
    setting: 'NITSHIFT_BROWSER',
    apt: 'chromium libgl1-mesa-dri libegl1 libgles2',
    brew: '--cask google-chrome',
    winget: 'Google.Chrome',
  },
  {
    name: 'a full build of ffmpeg 5.1 or later',
    find: findTestFfmpeg,
    lacksOf,
    setting: 'NITSHIFT_FFMPEG',
    apt: 'ffmpeg',
    brew: 'ffmpeg-full',
    winget: 'Gyan.FFmpeg',
  },
  { name: 'mkvmerge', find: findMkvmerge, apt: 'mkvtoolnix', brew: 'mkvtoolnix', winget: 'MoritzBunkus.MKVToolNix' },
  { name: 'mediainfo', find: findMediainfo, apt: 'mediainfo', brew: 'media-info', winget: 'MediaArea.MediaInfo' },
  { name: 'git', find: () => findProgram('', ['git']), apt: 'git', brew: 'git', winget: 'Git.Git' },
];

const succeeds = (line, stdio = 'inherit') =>
  spawnSync(line, { shell: true, stdio, env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } }).status === 0;

const missing = TOOLS.filter(({ find }) => !find());
if (missing.length > 0 && process.platform === 'linux' && succeeds('apt-get --version', 'ignore')) {
  const sudo = process.getuid() === 0 ? '' : 'sudo -n ';
  const packages = missing.map(({ apt }) => apt).join(' ');
  if (succeeds(`${sudo}true`, 'ignore'))
    succeeds(`${sudo}apt-get update && ${sudo}apt-get install -y --no-install-recommends ${packages}`);
}

for (const { name, find, lacksOf, setting, apt, brew, winget } of TOOLS) {
  const path = find();
  const lacks = (path && (await lacksOf?.(path))) || [];
  if (path && lacks.length === 0) continue;
  const how =
    { darwin: `brew install ${brew}`, win32: `winget install ${winget}` }[process.platform] ??
    `sudo apt-get install ${apt}`;
  const problem = path ? `${path} lacks ${lacks.join(', ')}` : 'none was found';
  console.error(
    `The tests need ${name}, and ${problem}. Install it with "${how}"${setting ? `, or set ${setting} to its path` : ''}.`,
  );
  process.exitCode = 1;
}

rmSync('.cache/scratch', { recursive: true, force: true });
