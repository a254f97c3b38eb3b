import { statfsSync } from 'node:fs';

const ON_GPU = ['--enable-gpu', '--ignore-gpu-blocklist'];

/** EGL uses the GPU's driver if there is one, and otherwise Mesa's llvmpipe. */
export const GL_FLAGS = {
  native: [...ON_GPU, '--enable-unsafe-swiftshader'],
  vulkan: [...ON_GPU, '--use-gl=angle', '--use-angle=vulkan'],
  egl: [...ON_GPU, '--use-gl=angle', '--use-angle=gl-egl'],
  swiftshader: ['--enable-unsafe-swiftshader', '--use-gl=angle', '--use-angle=swiftshader'],
};

export type GlBackend = keyof typeof GL_FLAGS;

const UNUSED_FEATURES = [
  // These contact the browser vendor's servers.
  'AimEnabled',
  'MediaRouter',
  'NetworkTimeServiceQuerying',
  'OptimizationHints',
  'PreconnectToSearch',
  'Translate',
  'msForceBrowserSignIn',
  // Each would start an unused renderer process.
  'SpareRendererForSitePerProcess',
  'WebUIOmniboxAimPopup',
  'WebUIOmniboxFullPopup',
  'WebUIOmniboxPopup',
  'HttpsUpgrades',
  // Chrome on macOS copies itself, about 1 GB, and removes the copy only on a clean exit.
  'MacAppCodeSignClone',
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
  // Otherwise Edge, or Chrome as an administrator on Windows, relaunches itself without our pipes.
  '--edge-skip-compat-layer-relaunch',
  '--do-not-de-elevate',
  // The hidden page must not be throttled or stopped.
  '--disable-background-timer-throttling',
  '--disable-backgrounding-occluded-windows',
  '--disable-renderer-backgrounding',
  '--disable-hang-monitor',
  // Nothing is displayed, so leave the GPU to the shaders.
  '--disable-gpu-rasterization',
  '--window-size=16,16',
  // For `servedWriter`.
  '--js-flags=--expose-gc',
  // Saves a process. The only traffic is to our loopback server.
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
