// In WebKitGTK, a plain copy of decoded audio crashes the page, but a copy that converts the format is safe. Mediabunny
// supports that only for mono and stereo.
import { QUIRKS } from '../../quirks.js';
import { isPcm } from './packets.js';

/** PCM is unpacked by Mediabunny, not by the browser. */
export const mustConvertToCopy = (codec: string): boolean => QUIRKS.plainAudioCopyCrashes && !isPcm(codec);
