// The iOS photo picker provides an H.264 copy of a clip. Only the Files picker provides the original.
const { userAgent, maxTouchPoints } = navigator;

/** An iPad's user agent says Macintosh, but no Mac has a touch screen. */
export const hasPhotoPicker = /iPhone|iPad|iPod/.test(userAgent) || (/Macintosh/.test(userAgent) && maxTouchPoints > 1);

export const PICK_FROM_FILES =
  'Pick the clip from Files, because the photo picker provides a converted copy. In Photos, share the unmodified original to Files first.';
