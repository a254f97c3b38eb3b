// Finds the browser and ffmpeg: from an environment variable, on PATH, or in the standard install locations.
import { accessSync, constants, readFileSync, realpathSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, delimiter, dirname, join, resolve } from 'node:path';
import { InputError } from '../errors.js';

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function onPath(name: string): string[] {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return folders.map((folder) => join(folder, process.platform === 'win32' ? `${name}.exe` : name));
}

export function findProgram(setting: string, names: string[], places: string[] = []): string | null {
  const chosen = process.env[setting];
  if (!chosen) return [...names.flatMap(onPath), ...places].find(isProgram) ?? null;
  const found = [resolve(chosen), ...onPath(chosen)].find(isProgram);
  if (found) return found;
  const message = `${setting} is set to "${chosen}", which is not an executable program. Correct it or unset it.`;
  throw new InputError('invalid-environment', message);
}

function browserPlaces(): string[] {
  const apps = ['Google Chrome', 'Chromium', 'Microsoft Edge'].map((app) => `${app}.app/Contents/MacOS/${app}`);
  const programs = [
    'Google/Chrome/Application/chrome.exe',
    'Chromium/Application/chrome.exe',
    'Microsoft/Edge/Application/msedge.exe',
  ];
  const under = (roots: (string | undefined)[], paths: string[]) =>
    paths.flatMap((path) => roots.flatMap((root) => (root ? join(root, path) : [])));
  if (process.platform === 'darwin') return under(['/Applications', join(homedir(), 'Applications')], apps);
  if (process.platform === 'win32')
    return under([process.env.PROGRAMFILES, process.env['PROGRAMFILES(X86)'], process.env.LOCALAPPDATA], programs);
  return ['/usr/bin/chromium', '/opt/google/chrome/chrome', '/opt/microsoft/msedge/msedge', '/snap/bin/chromium'];
}

const BROWSERS = [
  'chromium',
  'chromium-browser',
  'google-chrome',
  'google-chrome-stable',
  'chrome',
  'microsoft-edge',
  'msedge',
];

/** The browsers to try, in order. The first may not work: Ubuntu's is often a stub that says to install the snap. */
export function findBrowsers(): string[] {
  if (process.env.NITSHIFT_BROWSER) return [findProgram('NITSHIFT_BROWSER', [])!];
  const found = [...BROWSERS.flatMap(onPath), ...browserPlaces()].filter(isProgram);
  const targets = found.map((path) => realpathSync(path));
  return found.filter((_, i) => targets.indexOf(targets[i]) === i);
}

export const findBrowser = (): string | null => findBrowsers()[0] ?? null;

const MAX_SCRIPT_BYTES = 1 << 16;

/** The name of the snap that this program starts, directly or as a wrapper script. Null for other programs. */
export function snapOf(path: string): string | null {
  try {
    if (basename(realpathSync(path)) === 'snap') return basename(path).split('.')[0];
    const script = statSync(path).size <= MAX_SCRIPT_BYTES ? readFileSync(path, 'latin1') : '';
    return /\bexec \S*\/snap\/bin\/([\w-]+)/.exec(script)?.[1] ?? null;
  } catch {
    return null;
  }
}

export const findFfmpeg = (): string | null => findProgram('NITSHIFT_FFMPEG', ['ffmpeg']);

/** Prefers the ffprobe beside this ffmpeg. */
export function findFfprobe(ffmpeg: string): string | null {
  const beside = join(dirname(ffmpeg), basename(ffmpeg).replace('ffmpeg', 'ffprobe'));
  return [...(beside === ffmpeg ? [] : [beside]), ...onPath('ffprobe')].find(isProgram) ?? null;
}
