// Browser bugs that break the whole page, and so cannot be found by feature detection.
const agent = globalThis.navigator?.userAgent ?? '';

/** The engine of GNOME Web. */
const isWebKitGtk = /Linux.*AppleWebKit/.test(agent) && !/Chrome/.test(agent);

export const QUIRKS = {
  /** A worker's WebGL context can stop the page's context from drawing, without a context loss event. */
  workerGlBreaksPage: isWebKitGtk,
  /** Copying decoded audio in its native sample format crashes the page (WebKitGTK 2.50, on Debian 12). */
  plainAudioCopyCrashes: isWebKitGtk,
};
