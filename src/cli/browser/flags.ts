// What the headless browser is started with.
import { statfsSync } from 'node:fs';

const ON_GPU = ['--enable-gpu', '--ignore-gpu-blocklist'];

/** EGL reaches a real GPU's driver where there is one, and Mesa's llvmpipe where there is not. */
export const GL_FLAGS = {
  native: [...ON_GPU, '--enable-unsafe-swiftshader'],
  vulkan: [...ON_GPU, '--use-gl=angle', '--use-angle=vulkan'],
  egl: [...ON_GPU, '--use-gl=angle', '--use-angle=gl-egl'],
  swiftshader: ['--enable-unsafe-swiftshader', '--use-gl=angle', '--use-angle=swiftshader'],
};

export type GlBackend = keyof typeof GL_FLAGS;

const UNUSED_FEATURES = [
  // These ask the browser's maker something.
  'AimEnabled',
  'MediaRouter',
  'NetworkTimeServiceQuerying',
  'OptimizationHints',
  'PreconnectToSearch',
  'Translate',
  'msForceBrowserSignIn',
  // Each would start a process for a page that no one sees.
  'SpareRendererForSitePerProcess',
  'WebUIOmniboxAimPopup',
  'WebUIOmniboxFullPopup',
  'WebUIOmniboxPopup',
  'HttpsUpgrades',
];

/** Chromium reads only the last `--disable-features`. */
export const QUIET_FLAGS = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-quic',
  '--no-proxy-server',
  `--disable-features=${UNUSED_FEATURES.join(',')}`,
];

const UNATTENDED_FLAGS = [
  '--headless',
  '--no-first-run',
  '--no-default-browser-check',
  '--disable-breakpad',
  '--disable-component-extensions-with-background-pages',
  '--disable-default-apps',
  '--disable-extensions',
  '--disable-field-trial-config',
  '--disable-sync',
  '--metrics-recording-only',
  '--mute-audio',
  // Otherwise the system's keyring may ask for a password.
  '--password-store=basic',
  '--use-mock-keychain',
  // Otherwise Edge, or Chrome as an administrator on Windows, starts itself again without our pipes.
  '--edge-skip-compat-layer-relaunch',
  '--do-not-de-elevate',
  // A page that is not seen must not be slowed or stopped.
  '--disable-background-timer-throttling',
  '--disable-backgrounding-occluded-windows',
  '--disable-renderer-backgrounding',
  '--disable-hang-monitor',
  // It shows nothing, so the GPU is left to the shaders.
  '--disable-gpu-rasterization',
  '--window-size=16,16',
  // For `servedWriter`.
  '--js-flags=--expose-gc',
  // One process fewer to start and to hold. It talks only to us.
  '--enable-features=NetworkServiceInProcess2',
];

/** Chromium crashes if /dev/shm fills up, and a container's is small. Several runs may share it. */
const MIN_SHARED_BYTES = 4e9;

function hasSharedMemory(): boolean {
  try {
    const { bavail, bsize } = statfsSync('/dev/shm');
    return bavail * bsize >= MIN_SHARED_BYTES;
  } catch {
    return false;
  }
}

export function flagsFor(backend: GlBackend, isSandboxed: boolean): string[] {
  return [
    ...UNATTENDED_FLAGS,
    ...QUIET_FLAGS,
    ...GL_FLAGS[backend],
    ...(hasSharedMemory() ? [] : ['--disable-dev-shm-usage']),
    ...(isSandboxed ? [] : ['--no-sandbox']),
  ];
}
