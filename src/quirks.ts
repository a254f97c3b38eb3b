// Faults of browsers that take the page down with them, and so cannot be tried for.
const agent = globalThis.navigator?.userAgent ?? '';

/** As in GNOME Web. */
const isWebKitGtk = /Linux.*AppleWebKit/.test(agent) && !/Chrome/.test(agent);

export const QUIRKS = {
  /** A worker's WebGL context can leave the page's unable to draw, without its being reported lost. */
  workerGlBreaksPage: isWebKitGtk,
  /** Copying decoded audio out in its own sample type crashes the page (WebKitGTK 2.50, on Debian 12). */
  plainAudioCopyCrashes: isWebKitGtk,
};
