// Finds what the tests need, installs it where that takes no questions, and otherwise says how.
import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { runnerImport } from 'vite';

const { findBrowser, findFfmpeg } = (await runnerImport('./src/cli/programs.ts', { configFile: false })).module;

const TOOLS = [
  {
    name: 'Chromium',
    find: findBrowser,
    setting: 'NITSHIFT_BROWSER',
    apt: 'chromium libgl1-mesa-dri libegl1 libgles2',
    brew: '--cask google-chrome',
    winget: 'Google.Chrome',
  },
  {
    name: 'ffmpeg 5.1 or later',
    find: findFfmpeg,
    setting: 'NITSHIFT_FFMPEG',
    apt: 'ffmpeg',
    brew: 'ffmpeg',
    winget: 'Gyan.FFmpeg',
  },
];

const succeeds = (line, stdio = 'inherit') =>
  spawnSync(line, { shell: true, stdio, env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } }).status === 0;
const missing = () => TOOLS.filter(({ find }) => !find());

if (missing().length > 0 && succeeds('apt-get --version', 'ignore')) {
  const sudo = process.getuid() === 0 ? '' : 'sudo -n ';
  const packages = missing()
    .map(({ apt }) => apt)
    .join(' ');
  if (succeeds(`${sudo}true`, 'ignore'))
    succeeds(`${sudo}apt-get update && ${sudo}apt-get install -y --no-install-recommends ${packages}`);
}

for (const { name, setting, apt, brew, winget } of missing()) {
  const how =
    { darwin: `brew install ${brew}`, win32: `winget install ${winget}` }[process.platform] ??
    `sudo apt-get install ${apt}`;
  console.error(`The tests need ${name}. Install it with "${how}", or set ${setting} to its path.`);
  process.exitCode = 1;
}

rmSync('.cache/scratch', { recursive: true, force: true });
