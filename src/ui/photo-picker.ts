// The photo picker of an iPhone or iPad hands over an H.264 copy of a clip. Only Files gives the original.
const { userAgent, maxTouchPoints } = navigator;

/** An iPad calls itself a Mac, but no Mac has a touch screen. */
export const hasPhotoPicker = /iPhone|iPad|iPod/.test(userAgent) || (/Macintosh/.test(userAgent) && maxTouchPoints > 1);

export const PICK_FROM_FILES =
  'Pick the clip from Files, because the photo picker provides a converted copy. In Photos, share the unmodified original to Files first.';
