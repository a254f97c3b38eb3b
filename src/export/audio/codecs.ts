// Probes audio codec support. Mediabunny's extensions replace the codecs that the browser lacks. They are large and
// LGPL, so each is a separate file that loads on first use.
import { canEncodeAudio } from 'mediabunny';
import { loaded } from '../../errors.js';
import type { AudioTrack } from '../../media/audio/audio-track.js';
import { isDecodedByBrowser } from '../../media/audio/packet-decoder.js';
import type { AudioInput } from '../../media/audio/packets.js';
import { mustConvertToCopy } from '../../media/audio/planes.js';
import type { Findings } from '../plan/dispositions.js';

export const OPUS_SAMPLE_RATE = 48000;

async function canDecode(audio: AudioInput): Promise<boolean> {
  if (!isDecodedByBrowser(audio)) return true;
  const { codec } = audio;
  const isSurround = audio.config.numberOfChannels > 2;
  // Chromium 156 corrupts surround Vorbis without an error.
  if (codec === 'vorbis' && isSurround) return false;
  // WebKitGTK claims more, but fails on MP3 and FLAC, stalls on Vorbis, and gives Opus wrong timestamps.
  if (mustConvertToCopy(codec) && (isSurround || codec !== 'aac')) return false;
  return audio.described.canDecode();
}

export async function loadAacEncoder(numberOfChannels: number, sampleRate: number, bitrate: number): Promise<void> {
  // Browsers disagree on the channel order of surround, and WebKitGTK's audio can crash.
  const mayUseBrowser = numberOfChannels <= 2 && !mustConvertToCopy('aac');
  if (mayUseBrowser && (await canEncodeAudio('aac', { numberOfChannels, sampleRate, bitrate }))) return;
  (await loaded(import('@mediabunny/aac-encoder'))).registerAacEncoder();
}

export async function tryAudioCodecs(tracks: readonly AudioTrack[]): Promise<Findings> {
  const decodable: number[] = [];
  for (const { info, reader } of tracks) if (reader && (await canDecode(reader))) decodable.push(info.number);
  return {
    decodable,
    encodesOpus: await canEncodeAudio('opus', { numberOfChannels: 2, sampleRate: OPUS_SAMPLE_RATE }),
  };
}
