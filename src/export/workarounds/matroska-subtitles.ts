// Mediabunny accepts only WebVTT subtitles. So text is passed as WebVTT cues, and bitmaps as audio packets. The blocks
// are written unchanged, and the header is then patched with the real codec.
import { EncodedAudioPacketSource, EncodedPacket, TextSubtitleSource } from 'mediabunny';
import type { BaseTrackMetadata, Output } from 'mediabunny';
import { utf8 } from '../../bytes/bytes.js';
import { formatTime } from '../../wording.js';
import { BITMAP_SUBTITLES } from '../plan/subtitles.js';
import type { LoadedSubtitles } from './amending.js';

const PLACEHOLDER = { codec: 'pcm-s16', numberOfChannels: 1, sampleRate: 48000 } as const;

async function* writeBitmaps(source: EncodedAudioPacketSource, { cues }: LoadedSubtitles) {
  for await (const { time, duration, data } of cues()) {
    await source.add(new EncodedPacket(data, 'key', time, duration), { decoderConfig: PLACEHOLDER });
    yield time;
  }
  source.close();
}

async function* writeText(source: TextSubtitleSource, { cues, codecId }: LoadedSubtitles) {
  await source.add('WEBVTT\n\n');
  for await (const { time, duration, data } of cues()) {
    // WebM blocks start with one line for the cue's identifier, and one for its settings.
    const lines = utf8(data).split(/\r\n?|\n/);
    const [name, settings] = codecId.startsWith('D_WEBVTT') ? lines.splice(0, 2) : ['', ''];
    const times = [time, time + duration].map((edge) => `0${formatTime(edge)}`).join(' --> ');
    // An empty line would end the cue.
    await source.add(`${name && `${name}\n`}${times} ${settings}\n${lines.map((line) => line || ' ').join('\n')}\n\n`);
    yield time;
  }
  source.close();
}

export function addSubtitles(
  output: Output,
  track: LoadedSubtitles,
  metadata: BaseTrackMetadata,
): AsyncGenerator<number> {
  if (BITMAP_SUBTITLES.includes(track.info.codec)) {
    const source = new EncodedAudioPacketSource(PLACEHOLDER.codec);
    output.addAudioTrack(source, metadata);
    return writeBitmaps(source, track);
  }
  const source = new TextSubtitleSource('webvtt');
  output.addSubtitleTrack(source, metadata);
  return writeText(source, track);
}
