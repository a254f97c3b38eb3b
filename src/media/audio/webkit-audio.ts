// Where a plain copy of decoded audio crashes the page, one that converts is safe.
// But Mediabunny makes one only for mono and stereo.
import { QUIRKS } from '../../quirks.js';

/** PCM is unpacked by Mediabunny, and never meets the browser. */
export const mustConvertToCopy = (codec: string): boolean =>
  QUIRKS.plainAudioCopyCrashes && !/^(pcm|ulaw|alaw)/.test(codec);
