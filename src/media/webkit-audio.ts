// Where a plain copy of decoded audio crashes the page, one that converts is safe.
// But Mediabunny makes one only for mono and stereo.
import type { InputAudioTrack } from 'mediabunny';
import { QUIRKS } from '../quirks.js';

/** PCM is unpacked by Mediabunny, and never meets the browser. */
export async function mustConvertToCopy(track: InputAudioTrack): Promise<boolean> {
  return QUIRKS.plainAudioCopyCrashes && !/^(pcm|ulaw|alaw)/.test((await track.getCodec()) ?? '');
}
