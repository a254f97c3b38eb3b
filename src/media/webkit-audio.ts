// WebKit on Linux (2.50, on Debian 12) crashes the whole page when decoded audio is copied out in its own sample type.
// A copy that converts is safe, but Mediabunny makes one only for mono and stereo.
import type { InputAudioTrack } from 'mediabunny';
import { isLinuxWebKit } from '../workers/linux-webkit.js';

/** PCM is unpacked by Mediabunny, and never meets the browser. */
export async function mustConvertToCopy(track: InputAudioTrack): Promise<boolean> {
  return isLinuxWebKit && !/^(pcm|ulaw|alaw)/.test((await track.getCodec()) ?? '');
}
