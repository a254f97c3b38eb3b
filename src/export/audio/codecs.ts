// Probes audio codec support. Mediabunny's extensions replace the codecs that the browser lacks. They are large and
// LGPL, so each is a separate file that loads on first use.
import { EncodedPacketSink, canEncodeAudio } from 'mediabunny';
import { loaded } from '../../errors.js';
import type { AudioTrack } from '../../media/audio/audio-track.js';
import { decodePackets } from '../../media/audio/decode-packets.js';
import { isDecodedByBrowser } from '../../media/audio/packet-decoder.js';
import type { DecodableAudio } from '../../media/audio/packets.js';
import { mustConvertToCopy } from '../../media/audio/planes.js';
import { hasCustomLayout } from '../../media/audio/speakers.js';
import { USUAL_SAMPLE_RATE } from '../plan/audio-rates.js';
import type { Findings } from '../plan/dispositions.js';

const TRIAL_PACKETS = 48;
const MEASURED_PACKETS = 200;

/** Browsers claim whole codecs, but fail on some profiles and bit rates. True if there is nothing to try. */
async function decodesFirstPackets(audio: DecodableAudio): Promise<boolean> {
  let count = 0;
  const packets = async function* () {
    for await (const packet of new EncodedPacketSink(audio.described).packets()) {
      yield packet;
      if (++count === TRIAL_PACKETS) return;
    }
  };
  let hasFailed = false;
  for await (const { planes } of decodePackets({ ...audio, packets: packets() }, () => (hasFailed = true)))
    if (planes[0].length > 0) return true;
  return !hasFailed;
}

async function canDecode(audio: DecodableAudio): Promise<boolean> {
  if (!isDecodedByBrowser(audio)) return true;
  const { codec } = audio;
  const isSurround = audio.config.numberOfChannels > 2;
  // Chromium 156 corrupts surround Vorbis without an error.
  if (codec === 'vorbis' && isSurround) return false;
  // WebKitGTK claims more, but fails on MP3 and FLAC, stalls on Vorbis, and gives Opus wrong timestamps.
  if (mustConvertToCopy(codec) && (isSurround || codec !== 'aac')) return false;
  return (await audio.described.canDecode()) && decodesFirstPackets(audio).catch(() => false);
}

export async function loadAacEncoder(numberOfChannels: number, sampleRate: number, bitrate: number): Promise<void> {
  // Browsers disagree on the channel order of surround, and WebKitGTK's audio can crash.
  const mayUseBrowser = numberOfChannels <= 2 && !mustConvertToCopy('aac');
  if (mayUseBrowser && (await canEncodeAudio('aac', { numberOfChannels, sampleRate, bitrate }))) return;
  (await loaded(import('@mediabunny/aac-encoder'))).registerAacEncoder();
}

async function firstBitrate({ described }: DecodableAudio): Promise<number | undefined> {
  const stats = await described.computePacketStats(MEASURED_PACKETS).catch(() => null);
  return stats && Number.isFinite(stats.averageBitrate) ? stats.averageBitrate : undefined;
}

export async function tryAudioCodecs(tracks: readonly AudioTrack[]): Promise<Findings> {
  const decodable: number[] = [];
  const customLayouts: number[] = [];
  const audioBitrates: Record<number, number | undefined> = {};
  for (const { info, reader } of tracks) {
    if (reader) audioBitrates[info.number] = await firstBitrate(reader);
    if (reader && hasCustomLayout(reader.codec, reader.config)) customLayouts.push(info.number);
    // ffmpeg can take over a whole track, but not follow it to another codec.
    const formats = reader
      ? [reader, ...(reader.laterFormats ?? []).filter(({ codec }) => codec === reader.codec)]
      : [];
    if (reader && (await Promise.all(formats.map(canDecode))).every(Boolean)) decodable.push(info.number);
  }
  return {
    decodable,
    customLayouts,
    audioBitrates,
    encodesOpus: await canEncodeAudio('opus', { numberOfChannels: 2, sampleRate: USUAL_SAMPLE_RATE }),
  };
}
